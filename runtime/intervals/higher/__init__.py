"""Taylor models of any order, rounded outward: for objectives too flat for the first order."""
