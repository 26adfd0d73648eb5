"""Phases, the optimiser and the covariance; Laplace, sampling and the bootstrap."""
