"""The records of an SS3 model to a model document."""
