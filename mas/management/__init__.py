"""Projections and control rules."""
