"""What needs a build around a solve: larger families, sweeps and exports."""
