"""Benchmarks that are about one detector or its paper, in a folder of that detector's name."""
