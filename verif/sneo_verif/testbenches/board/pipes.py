"""What the scoreboards of the pipes share, and the scoreboard of the raw frames and the wires."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyuvm import uvm_analysis_port, uvm_scoreboard

from sneo_models.board import frames
from sneo_models.board.registers import Option, PipeOut, WireOut
from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.tally import compared
from sneo_verif.testbenches.board.register_model import RegisterModel
from sneo_verif.testbenches.board.timeline import STIMULUS_OUT, Run

_BALANCE_PC = 0.01
"""Clocks made in HDL are rounded to a picosecond."""


class Delivery(NamedTuple):
    pipe: str
    arrived: Sequence[bool]


def in_order(what: str, got: Iterable[Any], expected: Iterable[Any], key: int = 2) -> list[bool]:
    """Whether each expected record came. The first `key` fields say which record one is."""
    left, arrived = deque(got), []
    for want in expected:
        arrived.append(bool(left) and left[0][:key] == want[:key])
        if arrived[-1]:
            record = left.popleft()
            assert record == want, f"{what}: rtl {record}, expected {want}"
    assert not left, f"{what}: {left[0]} had no cause"
    if any(arrived):
        compared(what, sum(arrived))
    return arrived


class RunScoreboard(Configured[RegisterModel], uvm_scoreboard):
    """Settles each Run as it ends. For coverage, `checked` publishes what it has found."""

    def build_phase(self) -> None:
        super().build_phase()
        self.run_export = export(self, self.settle)
        self.checked = uvm_analysis_port("checked", self)

    def settle(self, run: Run) -> None:
        raise NotImplementedError

    def check_count(self, run: Run, counter: WireOut, count: int) -> None:
        got, want = run.wires.wire(counter), min(count, self.config.build.largest(counter))
        assert got == want, f"WireOuts: {counter.name} is {got}, expected {want}"
        compared("WireOuts")

    def check_losses(self, run: Run, pipe: str, counter: WireOut, arrived: Sequence[bool]) -> None:
        """Whatever did not arrive must have been counted."""
        self.check_count(run, counter, arrived.count(False))
        self.checked.write(Delivery(pipe, arrived))


class AcquisitionScoreboard(RunScoreboard):
    def settle(self, run: Run) -> None:
        chips, first, last = 2 * self.config.build.ports, run.frames[0], run.frames[-1]
        for wire, want in (
            (WireOut.TIME, last.time),
            (WireOut.CHIPS, sum(1 << chip for chip in range(chips) if chip not in run.absent)),
        ):
            got = run.wires.wire(wire)
            assert got == want, f"WireOuts: {wire.name} is {got}, expected {want}"
        lasted = (last.at_ps - first.at_ps) / run.frame_ps
        assert abs(lasted + 1 - len(run.frames)) <= 2e-4 * lasted, (
            f"sample rate: {len(run.frames) - 1} frames took the time of {lasted:.3f}"
        )
        for channel, net in run.charge_pc.items():
            assert abs(net) < _BALANCE_PC, f"net charge: {net:.3f} pC left on channel {channel}"

        raw = frames.decode_frames(run.read[PipeOut.RAW], chips)
        if Option.RECORD in run.options:
            self.check_losses(run, "raw", WireOut.LOST_RAW_FRAMES, _check_raw_frames(run, raw))
            self.checked.write(raw)
        else:
            assert not len(raw), "raw frames: some came with recording off"


def _check_raw_frames(run: Run, raw: frames.Frames) -> list[bool]:
    """Returns, for each frame of the run, whether the host got it."""
    order = (raw.time.astype(np.int64) - run.frames[0].time) % 2**32
    assert (np.diff(order) > 0).all(), f"raw frames: out of order, {raw.time.tolist()}"
    fields = zip(raw.wire, raw.direction, raw.settle, raw.recovery, strict=True)
    for wire, direction, settle, recovery in fields:
        frame = run.frame(int(wire["time"]))
        stimulus = frame.stimulus
        halves = wire["replies"].astype(np.int64)
        replies = [tuple(each) for each in (halves[..., 1] << 16 | halves[..., 0]).tolist()]
        if frame.digital_in is None:  # either level will do, but the detector must see the same
            frame.digital_in = int(wire["digital_in"])
        steady = 0xFFFF if frame.steady_out else STIMULUS_OUT
        signs = {channel: np.sign(na) for channel, na in stimulus.currents_na.items()}
        for name, got, want in (
            ("replies", replies, frame.replies),
            ("current", {int(c): int(direction[c]) for c in direction.nonzero()[0]}, signs),
            ("settle", _mask(settle), stimulus.settle | stimulus.lower_a),
            ("recovery", _mask(recovery), stimulus.recovery),
            ("analogue words", wire["analogue"].any(), False),
            ("inputs", wire["digital_in"], frame.digital_in),
            ("outputs", wire["digital_out"] & steady, frame.digital_out & steady),
        ):
            assert got == want, f"raw frames: frame {frame.time} has {name} {got}, the pins {want}"
    compared("raw frames", len(raw))
    return np.isin(np.arange(len(run.frames)), order).tolist()


def _mask(flags: Any) -> int:
    return sum(1 << int(channel) for channel in np.flatnonzero(flags))
