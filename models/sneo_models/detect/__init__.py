"""The detectors: their table, their common shell and stages, and a package for each."""
