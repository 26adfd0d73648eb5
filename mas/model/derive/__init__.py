"""Inputs that are worked out from other data before a fit."""
