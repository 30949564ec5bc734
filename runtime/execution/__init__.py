"""How work is carried out: threads, time limits, progress, files and imports."""
