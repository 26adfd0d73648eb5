"""Model files as text: decoding, JSON, `extends` and `--set`."""
