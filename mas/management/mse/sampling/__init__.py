"""The data that an operating model gives, with their errors and lags."""
