"""A recording's way through a detector: codes in, events in time order out."""
