"""`sneo sort`: tells the neurons on a channel apart by the shapes of their spikes."""

MOST_UNITS = 7
"""On a channel, by default: a few cells and one or two sources of noise (Biffi et al. 2010)."""
