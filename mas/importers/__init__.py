"""Other programs' files to a model."""
