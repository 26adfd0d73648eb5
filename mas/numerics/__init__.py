"""Compiled kernels, special functions, and the graph of stages that runs them."""
