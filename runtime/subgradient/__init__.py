"""The inexact projected subgradient method of Kawan et al. and Louzeiro et al."""
