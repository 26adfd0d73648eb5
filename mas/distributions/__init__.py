"""Densities with their adjoints, for data and priors alike."""
