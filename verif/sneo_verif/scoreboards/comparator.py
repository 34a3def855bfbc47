"""Compares one run of a detector with its model, from one restart to the next."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_verif.agents.detector import Event, Traffic
from sneo_verif.agents.detector.monitor import LATENCY_CLOCKS
from sneo_verif.agents.tally import compared
from sneo_verif.scoreboards import mismatch
from sneo_verif.scoreboards.block import Block, Predictor

SAMPLE = np.dtype([(n, "i8") for n in ("channel", "code", "time", "stim", "offered_ps", "at_ps")])


class Checked(NamedTuple):
    """Whole frames in which the RTL gave exactly what the model did."""

    block: Block
    samples: NDArray[np.void]
    """SAMPLE records, frames × position in the stream."""
    disturbed_ps: int
    """The last write or reset before them."""
    period_ps: int


def numbers(texts: Sequence[str], signed: bool) -> tuple[Signal, NDArray[np.bool_]]:
    """Bit strings as integers, and which of them hold an X or a Z."""
    digits = np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1) - ord("0")
    weights = 1 << np.arange(digits.shape[1], dtype=np.int64)[::-1]
    weights[0] *= -1 if signed else 1
    return digits @ weights, digits.max(axis=1) > 1


class Comparator:
    """Holds samples until every output has answered them, and then retires them."""

    def __init__(
        self, predict: Predictor, signed: Mapping[str, bool], on_checked: Callable[[Checked], None]
    ) -> None:
        self.misplaced: tuple[int, int] | None = None
        """Index and time of the sample that broke the channel order. Nothing after is predicted."""
        self._predict, self._signed, self._on_checked = predict, signed, on_checked
        self._channels: int = predict.model.channels
        # An array is scanned in raster order. Any other detector keeps that of its first frame.
        self._order = np.arange(self._channels if predict.model.row.whole_array else 0)
        self._retired = self._predicted = self._disturbed_ps = self._period_ps = 0
        self._recent: deque[Block] = deque()
        self._samples = np.empty(0, SAMPLE)
        self._want = {name: np.empty(0, np.int64) for name in signed}
        self._got: dict[str, list[str]] = {name: [] for name in signed}
        self._events_due: deque[tuple[Event, int]] = deque()
        self._events_seen: deque[Event] = deque()
        self._unchecked: deque[tuple[int, Checked]] = deque()

    @property
    def between_frames(self) -> bool:
        return (self._retired + len(self._samples)) % self._channels == 0

    def enter(self, traffic: Traffic) -> None:
        fresh = np.array(traffic.samples, SAMPLE)
        start = self._retired + len(self._samples)
        self._samples = np.concatenate((self._samples, fresh))
        self._disturbed_ps, self._period_ps = traffic.disturbed_ps, traffic.period_ps
        for name, texts in traffic.outputs.items():
            self._got[name] += texts
        if self.misplaced:
            return
        self._order = np.concatenate((self._order, fresh["channel"]))[: self._channels]
        positions = np.arange(start, start + len(fresh)) % self._channels
        for wrong in np.flatnonzero(fresh["channel"] != self._order[positions])[:1]:
            self.misplaced = start + wrong, int(fresh["at_ps"][wrong])
        stop = self.misplaced[0] if self.misplaced else start + len(fresh)
        self._model(stop - stop % self._channels)
        if self.misplaced or traffic.last:
            self._model(stop)

    def saw(self, event: Event) -> None:
        self._events_seen.append(event)

    def compare(self, now_ps: float) -> None:
        """Whatever is due by `now_ps` must be out. The earliest stage is judged first."""
        latency_ps = LATENCY_CLOCKS * self._period_ps
        due_ps = now_ps - latency_ps
        due = int(np.searchsorted(self._samples["at_ps"], due_ps))
        done = len(self._samples)
        for name, got in self._got.items():
            count = min(len(got), len(self._want[name]))
            done = min(done, count)
            if count:
                self._compare_values(name, got[:count], self._want[name][:count])
            if len(got) > len(self._samples):
                raise AssertionError(f"stage {name}: an output with no sample to cause it")
            if len(got) < due:
                self._fail_stage(name, len(got), "no output came")
        self._compare_events(due_ps, latency_ps)
        self._retire(done)

    def _model(self, stop: int) -> None:
        """Predict up to sample `stop`. Channels that a cut frame lacks are given zeros."""
        samples = self._samples[self._predicted - self._retired : stop - self._retired]
        if not len(samples):
            return
        order, channels = self._order, self._channels
        legal = len(set(order)) == len(order) and order.max() < channels
        assert legal, f"stage input: a frame must have each channel once, not {order.tolist()}"
        rows, heads = np.arange(len(samples)) // channels, samples[::channels]
        for column in ("time", "stim"):
            steady = (samples[column] == heads[column][rows]).all()
            assert steady, f"stage input: in_{column} changed within a frame"
        codes = np.zeros((len(heads), channels), np.int64)
        codes[rows, samples["channel"]] = samples["code"]
        block = self._predict(codes, heads["stim"] != 0)
        self._recent.append(block)
        for name, want in self._want.items():
            self._want[name] = np.concatenate((want, block.stages[name][rows, samples["channel"]]))
        self._expect_events(block, samples)
        self._predicted = stop
        if len(samples) == codes.size:
            frames = samples.reshape(codes.shape)
            checked = Checked(block, frames, self._disturbed_ps, self._period_ps)
            self._unchecked.append((stop, checked))

    def _expect_events(self, block: Block, samples: NDArray[np.void]) -> None:
        position = np.full(self._channels, len(samples))
        lag = getattr(self._predict.model, "lag", 0)  # in an array, a later pixel decides
        position[np.roll(self._order, lag)] = np.arange(len(self._order))
        events = block.events
        deciders = (events["decided"] - block.first) * self._channels + position[events["channel"]]
        for each in np.argsort(deciders, kind="stable"):
            if deciders[each] < len(samples):
                frame, channel, amplitude, decided, unit = events[each].tolist()
                _, _, time, _, _, at_ps = samples[deciders[each]].tolist()
                peak = (time - (decided - frame)) % 2**32
                event = Event(channel, peak, amplitude, at_ps / 1000, unit)
                self._events_due.append((event, decided))

    def _compare_values(self, name: str, texts: Sequence[str], want: Signal) -> None:
        got, unknown = numbers(texts, self._signed[name])
        for index in np.flatnonzero(unknown | (got != want))[:1]:
            rtl = texts[index] if unknown[index] else got[index]
            self._fail_stage(name, index, f"rtl {rtl}, model {want[index]}")

    def _compare_events(self, due_ps: float, latency_ps: int) -> None:
        while self._events_due and self._events_seen:
            (want, decided), got = self._events_due.popleft(), self._events_seen.popleft()
            if (got[:3], got.unit) != (want[:3], want.unit):
                self._fail_event(want, decided, f"rtl {_told(got)}, model {_told(want)}")
            if not 0 < (delay_ns := got.at_ns - want.at_ns) * 1000 <= latency_ps:
                self._fail_event(want, decided, f"came after {delay_ns:g} ns")
            compared("events")
        if self._events_due and self._events_due[0][0].at_ns * 1000 < due_ps:
            want, decided = self._events_due[0]
            self._fail_event(want, decided, f"rtl nothing, model {_told(want)}")
        all_predicted = self.misplaced or self._predicted == self._retired + len(self._samples)
        if self._events_seen and all_predicted:
            got = self._events_seen[0]
            entered = self._retired + int(np.searchsorted(self._samples["at_ps"], got.at_ns * 1000))
            line = f"stage event: rtl {_told(got)}, model nothing"
            self._fail(line, "trace_statistic", got.channel, (entered - 1) // self._channels)

    def _retire(self, count: int) -> None:
        compared("samples", count)
        self._retired += count
        self._samples = self._samples[count:]
        for name, got in self._got.items():
            del got[:count]
            self._want[name] = self._want[name][count:]
        while self._unchecked and self._unchecked[0][0] <= self._retired:
            self._on_checked(self._unchecked.popleft()[1])
        oldest = self._retired // self._channels - mismatch.FRAMES
        while len(self._recent) > 1 and self._recent[1].first <= oldest:
            self._recent.popleft()

    def _fail_stage(self, stage: str, index: int, what: str) -> NoReturn:
        channel, _, _, _, _, at_ps = self._samples[index].tolist()
        frame = (self._retired + index) // self._channels
        place = f"channel {channel}, sample {frame} (entered at {at_ps / 1000:.0f} ns)"
        self._fail(f"stage {stage}, {place}: {what}", stage, channel, frame)

    def _fail_event(self, want: Event, frame: int, what: str) -> NoReturn:
        line = f"stage event, channel {want.channel}, sample {frame}: {what}"
        self._fail(line, "trace_statistic", want.channel, frame)

    def _fail(self, line: str, stage: str, channel: int, frame: int) -> NoReturn:
        def rtl(frame: int, model: int) -> object:
            index = frame * self._channels + self._order.tolist().index(channel) - self._retired
            if index < 0:
                return model  # it was retired because the two were equal
            for text in self._got[stage][index : index + 1]:
                (value,), (unknown,) = numbers([text], self._signed[stage])
                return text if unknown else value
            return "nothing"

        if self._recent and channel in self._order:
            run = Block.join(self._recent)
            line += mismatch.explain(run, self._predict.model, stage, channel, frame, rtl)
        raise AssertionError(line)


def _told(event: Event) -> str:
    unit = f", unit {event.unit}" if event.unit else ""
    return f"(channel {event.channel}, time {event.time}, amplitude {event.amplitude}{unit})"
