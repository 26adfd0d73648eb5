"""Parameters to schedules: growth, maturity, mortality, selectivity, movement."""
