"""The cells family: one matrix for each cell of a cover."""
