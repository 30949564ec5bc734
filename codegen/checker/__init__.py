"""An independent checker for the results of adapted-metrics: `python -m checker RESULT.json`.

It shares no code with the program that made them, and needs only python-flint, SymPy and NumPy.
"""
