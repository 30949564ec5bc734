"""Dask: starting or joining a cluster, and spreading one proof over it."""
