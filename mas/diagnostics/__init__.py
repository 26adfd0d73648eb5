"""Tests of a model: its residuals, its refits, and its place in a set of models."""
