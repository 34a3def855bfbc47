"""Signals to test with: synthetic ones, hybrids, and the public examples."""
