"""Tagged cohorts, which ride along under the rates of the stocks."""
