"""The sections of the model file."""
