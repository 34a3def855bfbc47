"""Samples the bins from frames in which the RTL was seen to do what the model says."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyuvm import uvm_subscriber

from sneo_models import settings
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.detector import Cleared, Written
from sneo_verif.runner import Covergroup
from sneo_verif.scoreboards.block import Block, Predictor
from sneo_verif.scoreboards.comparator import Checked
from sneo_verif.scoreboards.detector import OrderRestored
from sneo_verif.testbenches.stream.bins import POLARITIES
from sneo_verif.testbenches.stream.profile import StreamConfig
from sneo_verif.testbenches.stream.signals import paired

_MOST_SAMPLES = 1 << 20  # of one run; a user's recording may be far longer


def sample_corners(group: Covergroup, corners: Mapping[str, ArrayLike]) -> None:
    """Count each point.bin that occurs anywhere."""
    for corner, where in corners.items():
        point, _, name = corner.partition(".")
        group.sample(**{point: name if np.any(where) else None})


class ShellCoverage(Configured[StreamConfig], uvm_subscriber):
    """Writes, resets and faults. It gathers each run, from restart to restart, for `sample_run`."""

    def build_phase(self) -> None:
        super().build_phase()
        self.held_export = export(self, self._held)
        self._sample = self.config.profile.common_group.sample
        self._shadow: Any = Predictor(self.config.detector, self.config.parameters).model
        """Given the writes and no signal, so it holds the settings in force."""
        self._run: list[Checked] = []
        self._period_ps = 0

    def sample_run(self, run: Block, samples: NDArray[np.void], pace: str | None, /) -> None:
        raise NotImplementedError

    def write(self, report: Checked | Written | Cleared | OrderRestored) -> None:
        if isinstance(report, Checked):
            self._checked(report)
        elif isinstance(report, Written):
            self._written(report)
        elif isinstance(report, OrderRestored):
            place = {0: "first", self.config.channels - 1: "last"}.get(report.position, "middle")
            self._sample(misplaced=place, order_cured_by=report.by)
        else:
            cleared_by = report.pin if self._shadow.setting_fault else None
            self._sample(clear=report.pin, clear_at=report.moment, refusal_cleared_by=cleared_by)
            self._shadow.setting_fault = False
            if report.pin == "rst":
                self._shadow = Predictor(self.config.detector, self.config.parameters).model

    def check_phase(self) -> None:
        self._end_run()

    def _held(self, reason: str) -> None:
        self._sample(held=reason)

    def _checked(self, checked: Checked) -> None:
        self._period_ps = checked.period_ps
        if checked.block.first == 0:
            self._end_run()
        if checked.block.first * self.config.channels < _MOST_SAMPLES:
            self._run.append(checked)

    def _written(self, written: Written) -> None:
        shows = not self._shadow.setting_fault  # the flag is sticky
        self._shadow.write(*written.write)
        self._sample(
            register=self.config.profile.register_at(written.write.address),
            answer=("refused" if self._shadow.setting_fault else "taken") if shows else None,
            write_at=written.moment,
        )

    def _end_run(self) -> None:
        if not self._run:
            return
        run = Block.join([checked.block for checked in self._run])
        samples = np.concatenate([checked.samples for checked in self._run])
        self._run, pace = [], None
        if min(samples.shape) >= 8:
            longest = np.diff(samples["at_ps"]).max() // self._period_ps
            pace = "full" if longest == 1 else "gaps" if longest < 40 else "bursts"
        self._sample(channels=self.config.channels, pace=pace)
        self.sample_run(run, samples, pace)

    def _flag(self, point: str, /, **bins: NDArray[np.bool_]) -> None:
        group = self.config.profile.common_group
        sample_corners(group, {f"{point}.{name}": where for name, where in bins.items()})


class StreamCoverage(ShellCoverage):
    """For a detector of independent channels."""

    _last_write_ps = 0

    def sample_run(self, run: Block, samples: NDArray[np.void], pace: str | None, /) -> None:
        self._stream(run, samples["channel"][0].tolist(), pace)
        self._events(run, samples["time"][:, 0])
        self._muting(run)
        profile = self.config.profile
        sample_corners(profile.corner_group, profile.corners(run, self.config.parameters))

    def _written(self, written: Written) -> None:
        address, data = written.write
        if address == settings.RATE_KHZ and data * 1000 in settings.RATES_HZ:
            self._sample(write="same_rate" if data * 1000 == self._shadow.rate_hz else "new_rate")
        if written.at_ps - self._last_write_ps == self._period_ps:
            self._sample(write="back_to_back")
        self._last_write_ps = written.at_ps
        super()._written(written)

    def _stream(self, run: Block, order: list[int], pace: str | None) -> None:
        if pace:
            name = "paired" if order == paired(len(order)).tolist() else "shuffled"
            self._sample(order="ascending" if order == sorted(order) else name, pace=pace)
        self._flag(
            "input",
            top_rail=run.codes == CODE_MAX,
            bottom_rail=run.codes == CODE_MIN,
            rail_to_rail=abs(np.diff(run.codes, axis=0)) == CODE_MAX - CODE_MIN,
            silence=(abs(run.codes).max(axis=0) == 0) & (len(run.codes) > 64),
        )

    def _events(self, run: Block, times: NDArray[np.int64]) -> None:
        rows, channels = run.events["decided"], run.events["channel"]
        for channel in np.unique(channels).tolist():
            self._sample(channel=channel)
        levels, amplitudes = run.levels[rows, channels], run.events["amplitude"]
        octaves = np.log2(abs(amplitudes).clip(1)).astype(int)  # no bin is finer
        sizes = np.sign(amplitudes) << octaves
        columns = (run.polarity[rows], sizes, levels, levels != run.shared_level[rows])
        for polarity, size, level, own in np.unique(np.column_stack(columns), axis=0).tolist():
            self._sample(
                rate=run.rate_hz // 1000,
                polarity=POLARITIES[polarity - 1],
                sign="minus" if size < 0 else "plus" if size else None,
                amplitude=abs(size),
                level=level,
                level_from="table" if own else "register",
            )
        counts, width = np.bincount(rows), run.codes.shape[1]
        some, everyone = (counts > 1) & (counts < width), (counts == width) & (width >= 8)
        self._flag("together", one=counts == 1, some=some, all=everyone)
        peaks, decisions = times[run.events["frame"].clip(0)], times[rows]
        steady = (decisions - peaks) % 2**32 == rows - run.events["frame"].clip(0)
        wraps = {"27_bits": (peaks < 2**27) & (decisions >= 2**27), "32_bits": decisions < peaks}
        self._flag("time", jump=~steady, **{name: steady & at for name, at in wraps.items()})

    def _muting(self, run: Block) -> None:
        blanked, stimulus = run.blanked, run.stimulating
        was_blanked, will_be_blanked = np.r_[False, blanked[:-1]], np.r_[blanked[1:], blanked[-1]]
        frame = np.arange(len(blanked))
        window = run.blanking_frames[np.maximum.accumulate(np.where(stimulus, frame, 0))]
        reportable = (run.hits & ~run.muted).any(axis=1)
        edges = {
            "before": (~blanked & will_be_blanked, run.blanking_frames),
            "stimulus": (stimulus & ~was_blanked, window),
            "last_blanked": (blanked & ~stimulus & ~will_be_blanked, window),
            "first_unblanked": (~blanked & was_blanked, window),
        }
        for edge, (where, lengths) in edges.items():
            for length in np.unique(lengths[where & reportable]).tolist():
                self._sample(blanking_edge=edge, blanking_window=length)
        default = settings.frames(settings.DEFAULT_BLANKING_MS, settings.Scale())
        self._flag(
            "stimulus",
            held=stimulus[1:] & stimulus[:-1],
            in_window=stimulus[1:] & blanked[:-1] & ~stimulus[:-1],
            default_window_ends=~blanked & was_blanked & (window == default) & reportable,
            longest_window=blanked & ~stimulus & (window == settings.WORD_MAX),
        )
        unblanked = run.hits & ~blanked[:, None]
        self._flag(
            "mask",
            dropped=unblanked & run.muted,
            beside=unblanked & ~run.muted & run.muted.any(axis=1, keepdims=True),
            lifted=unblanked & ~run.muted & np.maximum.accumulate(run.muted),
        )
