"""Tables, from CSV or inline, to the arrays of `records`."""
