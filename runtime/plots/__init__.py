"""Pictures of results. They need matplotlib, the `plot` extra."""
