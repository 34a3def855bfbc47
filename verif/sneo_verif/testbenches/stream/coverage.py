"""Samples the bins from frames in which the RTL was seen to do what the model says."""

import numpy as np
from numpy.typing import NDArray
from pyuvm import uvm_component, uvm_subscriber

from sneo_models import settings
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_verif.agents.detector import Cleared, Written
from sneo_verif.runner import context
from sneo_verif.scoreboards.block import Block, Predictor
from sneo_verif.scoreboards.comparator import Checked
from sneo_verif.scoreboards.detector import DetectorScoreboard
from sneo_verif.testbenches.stream.bins import POLARITIES
from sneo_verif.testbenches.stream.profile import Profile
from sneo_verif.testbenches.stream.signals import paired

_MOST_SAMPLES = 1 << 20  # of one run; a user's recording may be far longer


class StreamCoverage(uvm_subscriber):
    """Gathers each run, from one restart to the next, and looks at it whole."""

    def __init__(
        self, name: str, parent: uvm_component, profile: Profile, scoreboard: DetectorScoreboard
    ) -> None:
        super().__init__(name, parent)
        self._profile, self._scoreboard = profile, scoreboard
        self._sample = profile.common_group.sample
        self._run: list[Checked] = []
        self._last_write_ps = 0

    def write(self, report: Checked | Written | Cleared) -> None:
        if isinstance(report, Written):
            self._write(report)
        elif isinstance(report, Cleared):
            self._sample(clear=report.pin, clear_at=report.moment)
            self._cure(report.pin)
            if self._scoreboard.monitor.pins["setting_fault"].get():
                self._sample(refusal_cleared_by=report.pin)
        else:
            if report.block.first == 0:
                self._end_run()
            if report.block.first * report.samples.shape[1] < _MOST_SAMPLES:
                self._run.append(report)

    def check_phase(self) -> None:
        self._end_run()

    def _write(self, written: Written) -> None:
        (address, data), level = written.write, self._profile.row.level
        names = {settings.RATE_KHZ: "rate", settings.POLARITY: "polarity", level.address: "level"}
        tables = {settings.MUTE: "mute", level.table: "own_level"}
        register = (names | {settings.BLANKING_FRAMES: "blanking"}).get(address) or tables.get(
            address - address % settings.TABLE_SIZE, "other"
        )
        self._sample(register=register, write_at=written.moment)
        # A refusal shows on the pins only while the sticky flag is still low.
        if not self._scoreboard.model.setting_fault:
            trial = Predictor(self._profile.row.name, context().parameters).model
            trial.write(address, data)
            self._sample(register=register, answer="refused" if trial.setting_fault else "taken")
        if register == "rate" and data * 1000 in settings.RATES_HZ:
            new = data * 1000 != self._scoreboard.model.rate_hz
            self._sample(write="new_rate" if new else "same_rate")
            if new:
                self._cure("new_rate")
        if written.at_ps - self._last_write_ps == self._scoreboard.monitor.period_ps:
            self._sample(write="back_to_back")
        self._last_write_ps = written.at_ps

    def _cure(self, how: str) -> None:
        place = self._scoreboard.misplaced
        if place is not None and self._scoreboard.monitor.pins["order_fault"].get():
            last = self._scoreboard.model.channels - 1
            where = "first" if place == 0 else "last" if place == last else "middle"
            self._sample(misplaced=where, order_cured_by=how)

    def _end_run(self) -> None:
        if not self._run:
            return
        run = Block.join([checked.block for checked in self._run])
        samples = np.concatenate([checked.samples for checked in self._run])
        self._run = []
        self._stream(run, samples)
        self._events(run, samples["time"][:, 0])
        self._muting(run)
        for corner, where in self._profile.corners(run, context().parameters).items():
            if where.any():
                point, _, name = corner.partition(".")
                self._profile.corner_group.sample(**{point: name})

    def _stream(self, run: Block, samples: NDArray[np.void]) -> None:
        order, channels = samples["channel"][0].tolist(), samples.shape[1]
        self._sample(channels=channels)
        if channels >= 8 and len(samples) >= 8:
            longest = np.diff(samples["at_ps"]).max() // self._scoreboard.monitor.period_ps
            pace = "full" if longest == 1 else "gaps" if longest < 40 else "bursts"
            name = "paired" if order == paired(channels).tolist() else "shuffled"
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
        sizes = np.sign(amplitudes) << np.log2(abs(amplitudes).clip(1)).astype(
            int
        )  # bins are octaves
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
        audible = (run.hits & ~run.muted).any(axis=1)
        edges = {
            "before": (~blanked & will_be_blanked, run.blanking_frames),
            "stimulus": (stimulus & ~was_blanked, window),
            "last_blanked": (blanked & ~stimulus & ~will_be_blanked, window),
            "first_heard": (~blanked & was_blanked, window),
        }
        for edge, (where, lengths) in edges.items():
            for length in np.unique(lengths[where & audible]).tolist():
                self._sample(blanking_edge=edge, blanking_window=length)
        default = settings.frames(settings.DEFAULT_BLANKING_MS, settings.Scale())
        self._flag(
            "stimulus",
            held=stimulus[1:] & stimulus[:-1],
            in_window=stimulus[1:] & blanked[:-1] & ~stimulus[:-1],
            default_window_ends=~blanked & was_blanked & (window == default) & audible,
            longest_window=blanked & ~stimulus & (window == settings.WORD_MAX),
        )
        heard = run.hits & ~blanked[:, None]
        self._flag(
            "mask",
            dropped=heard & run.muted,
            beside=heard & ~run.muted & run.muted.any(axis=1, keepdims=True),
            lifted=heard & ~run.muted & np.maximum.accumulate(run.muted),
        )

    def _flag(self, point: str, /, **bins: NDArray[np.bool_]) -> None:
        for name, where in bins.items():
            if where.any():
                self._sample(**{point: name})
