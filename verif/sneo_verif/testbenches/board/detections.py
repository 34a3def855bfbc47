"""The detector's model on what MISO carried, against all that the board made of it.

It sees nothing inside the design, which makes it quick, and blind to no wire on the way.
"""

from bisect import bisect
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from pyuvm import uvm_analysis_port

from sneo_models.board import frames, records, reference, waveforms
from sneo_models.board.packets import carrying
from sneo_models.board.register_map import SAMPLE_FIFO_FRAMES
from sneo_models.board.registers import Link, PipeOut, WireOut
from sneo_models.board.uart import CLOCK_HZ
from sneo_models.detect.detector import Output
from sneo_models.intan.chip import CHANNELS
from sneo_models.settings import half_steps
from sneo_verif.agents.tally import compared
from sneo_verif.testbenches.board.pipes import RunScoreboard, in_order
from sneo_verif.testbenches.board.timeline import STIMULUS_OUT, Frame, Run
from sneo_verif.testbenches.spike_path.config import PathConfig, Record
from sneo_verif.testbenches.stream.profile import profiles


class Detection(NamedTuple):
    time: int
    channel: int
    amplitude: int
    half_steps: int
    decided: Frame
    unit: int = 0


class Detections(NamedTuple):
    run: Run
    found: list[Detection]
    """In the order in which they were decided."""


def is_blanked(run: Run, frame: Frame) -> bool:
    inputs = (frame.digital_in or 0) & run.options >> 1
    return bool(frame.digital_out & STIMULUS_OUT or inputs)


def _turn(channel: int) -> tuple[int, int]:
    """A frame's samples come slot by slot, and chip by chip within each."""
    return channel % CHANNELS, channel // CHANNELS


class DetectionScoreboard(RunScoreboard):
    def build_phase(self) -> None:
        super().build_phase()
        self.detections = uvm_analysis_port("detections", self)

    def settle(self, run: Run) -> None:
        stalled, kept = 0, []
        for frame in run.frames:
            stalled = stalled + 1 if frame.stalled else 0
            kept.append(stalled <= SAMPLE_FIFO_FRAMES)
        self.check_losses(run, "samples", WireOut.LOST_SAMPLE_FRAMES, kept)

        seen = [frame for frame, keep in zip(run.frames, kept, strict=True) if keep]
        taps, found = self._predict(run, kept, seen)
        words = np.frombuffer(run.read[PipeOut.EVENTS], "<u2").reshape(-1, records.RECORD_WORDS)
        layout = records.Layout(self.config.mirrored(Link.EVENT_RECORD))
        expected = (Record(*each[:4], each.unit).carried(layout) for each in found)
        arrived = in_order("events at the host", map(Record.decode, words.tolist()), expected)
        self.check_losses(run, "events", WireOut.LOST_EVENTS, arrived)
        self._check_uart(run, found)
        self._check_trace(run, seen, taps)
        self._check_waveforms(run, seen, found, taps[0])
        compared("samples from the pins", taps[0].size)
        self.detections.write(Detections(run, found))

    def _predict(
        self, run: Run, kept: list[bool], seen: list[Frame]
    ) -> tuple[Any, list[Detection]]:
        """The filtered signal, statistic and threshold, each frames × channels; and the events."""
        build = self.config.build
        sizes = PathConfig(None, build.verilog).detector_parameters
        model = build.row.model_class()(**{name.lower(): size for name, size in sizes.items()})
        has_multiplier = build.row.level.encode is half_steps
        averaged = [channel for channel in run.averaged if channel // CHANNELS not in run.absent]
        taps, found = [], []
        for first, end in pairwise([*run.writes, len(kept)]):
            model.configure(run.writes[first])
            if not (part := seen[sum(kept[:first]) : sum(kept[:end])]):
                continue
            codes = reference.referenced(np.stack([frame.codes for frame in part]), averaged)
            output: Output = model.process(codes, [is_blanked(run, frame) for frame in part])
            taps.append(np.stack([output.filtered, output.statistic, output.threshold]))
            levels = (model.levels * has_multiplier).tolist()
            events = sorted(output.events.tolist(), key=lambda event: (event[3], _turn(event[1])))
            found += [
                Detection(
                    (seen[at].time - at + peak) % 2**32,
                    channel,
                    size,
                    levels[channel],
                    seen[at],
                    *unit,
                )
                for peak, channel, size, at, *unit in events
                if channel // CHANNELS not in run.absent
            ]
        return np.concatenate(taps, axis=1), found

    def _check_uart(self, run: Run, found: list[Detection]) -> None:
        format = self.config.line.format
        if self.config.mirrored(Link.UART_MODE) >> 2 != format:  # it is off
            found = []
        carried = [each for each in found if each.channel < format.channels]
        expected = [
            carrying(format, each.channel, each.time, each.amplitude, each.unit) for each in carried
        ]
        arrived = in_order("packets on the UART", (each.packet for each in run.packets), expected)
        uncarried = [False] * (len(found) - len(carried))
        self.check_losses(run, "uart", WireOut.LOST_UART_EVENTS, uncarried + arrived)

        # An event is lost just when the FIFO is full. A packet leaves it as it starts. An event
        # enters it within the frame that decides it, or later by the detector's stated pause.
        build = self.config.build
        depth, taken = 1 << build.uart_depth_log2, 0
        sizes = PathConfig(None, build.verilog).detector_parameters
        latest_ps = run.frame_ps + profiles()[build.row.top].pause_clocks(sizes) * 1e12 / CLOCK_HZ
        starts_ps = [1000 * each.start_ns for each in run.packets]
        last = {packet: at for at, packet in enumerate(expected)}  # a trough can be reported again
        for at, each in enumerate(carried):
            most = taken - bisect(starts_ps, each.decided.at_ps)
            least = taken - bisect(starts_ps, each.decided.at_ps + latest_ps)
            came = taken < len(run.packets) and run.packets[taken].packet == expected[at]
            came &= least < depth or last[expected[at]] == at
            assert least < depth if came else most >= depth, (
                f"UART FIFO: it {'took' if came else 'lost'} an event of frame {each.time} "
                f"while it held {least} to {most} of {depth}"
            )
            taken += came
        assert taken == len(run.packets), "UART FIFO: it took an event while it was full"

    def _check_trace(self, run: Run, seen: list[Frame], taps: Any) -> None:
        build, word = self.config.build, self.config.mirrored(Link.TRACE)
        traced = [word & 0x7FFF] if word >> 15 else []
        everyone = sorted(range(build.channels), key=_turn)
        expected = [
            (frame.time, channel, channel in traced, *taps[:, at, channel].tolist())
            for at, frame in enumerate(seen)
            for channel in (traced if at % (1 << build.survey_log2) else everyone)
        ]
        got = frames.decode_trace(run.read[PipeOut.TRACE]).tolist()
        self.check_losses(
            run, "trace", WireOut.LOST_TRACE, in_order("trace records", got, expected)
        )

    def _check_waveforms(
        self, run: Run, seen: list[Frame], found: list[Detection], filtered: Any
    ) -> None:
        rows = {frame.time: at for at, frame in enumerate(seen)}
        events = {each[:3] for each in found}
        for each in waveforms.decode(run.read[PipeOut.WAVEFORMS]):
            event = time, channel, _ = each[["time", "channel", "amplitude"]].tolist()
            assert event in events, f"waveforms: {event} is no event"
            want = filtered[rows[time] + waveforms.window(run.rate_hz), channel].tolist()
            got = each["codes"][: each["length"]].tolist()
            assert got == want, f"waveforms: rtl {got} for {event}, expected {want}"
            compared("waveforms")
