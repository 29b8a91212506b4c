"""Methods that find solutions and prove optima, and the portfolio in which they take turns."""
