"""Families of metrics. `metric` and `smooth` are the interface, and each folder is one family."""
