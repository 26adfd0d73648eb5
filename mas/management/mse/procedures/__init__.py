"""From data to a limit, and to its parts."""
