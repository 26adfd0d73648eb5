"""An operating model: its parameters, its process error, and the fishing of its years."""
