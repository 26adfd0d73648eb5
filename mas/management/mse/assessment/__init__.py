"""An assessment inside the loop: its feed of data, its refits and its advice."""
