"""The model file: schema, tables and validation."""
