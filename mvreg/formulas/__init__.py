"""Model formulas: their terms, their updates, and linear equations in their coefficients."""
