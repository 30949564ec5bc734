"""Results and their files: plain data, which needs no solver."""
