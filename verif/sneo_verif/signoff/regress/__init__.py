"""`make regress`: rounds of simulations, steered by coverage until it closes."""
