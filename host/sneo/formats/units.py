"""What sorting adds to the stored events."""

import numpy as np

from sneo.formats.csv_file import HEADER
from sneo.pipeline.events import EVENT

SORTED_VERSION = 2
"""Of the summary: its events have units. Those of `sneo detect` stay at version 1."""
SORTED_HEADER = HEADER + ",unit"
SORTED_EVENT = np.dtype([*EVENT.descr, ("unit", "i4")])
"""Each channel's units count from 1. An event that is in none has 0."""
