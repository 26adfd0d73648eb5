"""Phases, the optimiser and the covariance."""
