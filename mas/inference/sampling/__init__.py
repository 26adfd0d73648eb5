"""Draws from the posterior, by the no-U-turn sampler."""
