"""Process and observation draws."""
