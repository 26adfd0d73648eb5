"""Management strategy evaluation: operating models, procedures, and the loop between them."""
