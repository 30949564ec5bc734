"""An independent checker of results, on Arb, SymPy and NumPy: `python -m checker RESULT.json`."""
