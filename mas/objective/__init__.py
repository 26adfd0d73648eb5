"""The stages of one model, assembled: value, gradient and reported quantities."""
