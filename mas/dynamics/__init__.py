"""The time step, the catch equation and the equilibrium."""
