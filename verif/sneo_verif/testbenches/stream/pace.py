"""Checks that a detector takes a sample every clock unless it has a documented reason not to."""

import numpy as np
from pyuvm import uvm_analysis_port, uvm_subscriber

from sneo_verif.agents.base import Configured
from sneo_verif.scoreboards.comparator import Checked
from sneo_verif.testbenches.stream.profile import StreamConfig

CHANNEL_SPACING = 8
"""The fewest clocks between two samples of one channel."""


class PaceChecker(Configured[StreamConfig], uvm_subscriber):
    def build_phase(self) -> None:
        super().build_phase()
        self.held = uvm_analysis_port("held", self)
        """The reason for each frame that was held back."""
        self._pause = self.config.profile.pause_clocks(self.config.parameters)
        self._pauses = self.config.profile.pauses_before(self.config.parameters)
        self._clocks = int(self.config.parameters.get("CLOCKS_PER_SAMPLE", 1))
        self._end = 0

    def write(self, report: object) -> None:
        if not isinstance(report, Checked):
            return
        period, first = report.period_ps, report.block.first
        offered, taken = (report.samples[key] // period for key in ("offered_ps", "at_ps"))
        due = np.maximum(offered[:, 1:], taken[:, :-1] + self._clocks)
        for row, at in np.argwhere(taken[:, 1:] != due)[:1]:
            level = "low" if taken[row, at + 1] > due[row, at] else "high too soon"
            raise AssertionError(f"in_ready: {level} in the middle of frame {first + row}")
        disturbed, channels = report.disturbed_ps // period, taken.shape[1]
        times = np.column_stack((offered[:, 0], taken[:, 0], taken[:, -1])).tolist()
        for frame, (offer, start, end) in enumerate(times, first):
            spaced = self._end + max(1 + CHANNEL_SPACING - channels, self._clocks) if frame else 0
            assert start >= spaced, f"in_ready: frame {frame} came too soon after the last"
            if start > offer:
                reasons = {
                    "spacing": spaced,
                    "write": disturbed + 2,
                    "wipe": 0 if frame else disturbed + channels + 1,
                    "pause": self._end + self._pause + 1 if frame in self._pauses else 0,
                }
                valid = [reason for reason, until in reasons.items() if start <= until]
                assert valid, f"in_ready: frame {frame} was held for {start - offer} clocks"
                self.held.write(valid[0])
            self._end = end
