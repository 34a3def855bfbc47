"""Benchmarks about `matched` alone."""
