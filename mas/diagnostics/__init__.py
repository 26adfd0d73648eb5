"""Tests of a model that take many fits."""
