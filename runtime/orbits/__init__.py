"""Trajectories, equilibria and periodic orbits. No metric's bound lies below an orbit's value."""
