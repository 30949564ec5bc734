"""The ways to a good metric: at least one for each family."""
