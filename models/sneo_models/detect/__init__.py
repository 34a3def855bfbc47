"""The detectors: their table, their common shell, and a module or package for each."""
