"""Equilibrium yield, MSY and its proxies, stock status and fishery impact."""
