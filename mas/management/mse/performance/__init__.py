"""The simulations as a result, and their measures."""
