"""Accuracy on signals with known spikes."""
