"""State to predictions, a module for each kind of data."""
