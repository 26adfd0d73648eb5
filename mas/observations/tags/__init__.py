"""Conventional tags."""
