"""From SymPy to the text of a module. It reads and writes no file of the user's."""
