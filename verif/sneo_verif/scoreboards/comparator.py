"""The books of one run of a detector, from one restart to the next."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_verif.agents.detector import Event, Traffic
from sneo_verif.scoreboards.block import Block, Predictor
from sneo_verif.scoreboards.tally import compared

SAMPLE = np.dtype([(n, "i8") for n in ("channel", "code", "time", "stim", "offered_ps", "at_ps")])


class Checked(NamedTuple):
    """Whole frames in which the RTL gave exactly what the model did."""

    block: Block
    samples: NDArray[np.void]
    """SAMPLE records, frames × position in the stream."""
    disturbed_ps: int
    """The last write or reset before them."""


def numbers(texts: Sequence[str], signed: bool) -> tuple[Signal, NDArray[np.bool_]]:
    """Bit strings as integers, and which of them hold an X or a Z."""
    digits = np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1) - ord("0")
    weights = 1 << np.arange(digits.shape[1], dtype=np.int64)[::-1]
    weights[0] *= -1 if signed else 1
    return digits @ weights, digits.max(axis=1) > 1


class Ledger:
    """Holds samples until every output has answered them, then strikes them off."""

    def __init__(
        self,
        predict: Predictor,
        signed: Mapping[str, bool],
        on_checked: Callable[[Checked], None],
        on_predicted: Callable[[Event], None],
    ) -> None:
        self.misplaced: tuple[int, int] | None = None
        """Index and time of the sample that broke the channel order. Nothing after is predicted."""
        self._predict, self._signed = predict, signed
        self._on_checked, self._on_predicted = on_checked, on_predicted
        self._channels: int = predict.model.channels
        self._order = np.empty(0, np.int64)
        self._struck = self._predicted = self._disturbed_ps = 0
        self._samples = np.empty(0, SAMPLE)
        self._want = {name: np.empty(0, np.int64) for name in signed}
        self._got: dict[str, list[str]] = {name: [] for name in signed}
        self._events_due: deque[tuple[Event, int]] = deque()
        self._events_seen: deque[Event] = deque()
        self._unchecked: deque[tuple[int, Checked]] = deque()

    @property
    def between_frames(self) -> bool:
        return (self._struck + len(self._samples)) % self._channels == 0

    def enter(self, traffic: Traffic) -> None:
        fresh = np.array(traffic.samples, SAMPLE)
        start = self._struck + len(self._samples)
        self._samples = np.concatenate((self._samples, fresh))
        self._disturbed_ps = traffic.disturbed_ps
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

    def compare(self, due_ps: float, latency_ps: int) -> None:
        """Whatever entered before `due_ps` must be out. The earliest stage is judged first."""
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
                raise AssertionError(f"stage {name}, {self._place(len(got))}: no output came")
        self._compare_events(due_ps, latency_ps)
        self._strike(done)

    def _model(self, stop: int) -> None:
        """Predict up to sample `stop`. Channels that a cut frame lacks are given zeros."""
        samples = self._samples[self._predicted - self._struck : stop - self._struck]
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
        for name, want in self._want.items():
            self._want[name] = np.concatenate((want, block.stages[name][rows, samples["channel"]]))
        self._expect_events(block, samples)
        self._predicted = stop
        if len(samples) == codes.size:
            checked = Checked(block, samples.reshape(codes.shape), self._disturbed_ps)
            self._unchecked.append((stop, checked))

    def _expect_events(self, block: Block, samples: NDArray[np.void]) -> None:
        position = np.full(self._channels, len(samples))
        position[self._order] = np.arange(len(self._order))
        events = block.events
        deciders = (events["decided"] - block.first) * self._channels + position[events["channel"]]
        for each in np.argsort(deciders, kind="stable"):
            if deciders[each] < len(samples):
                frame, channel, amplitude, decided = events[each].tolist()
                _, _, time, _, _, at_ps = samples[deciders[each]].tolist()
                event = Event(channel, (time - (decided - frame)) % 2**32, amplitude, at_ps / 1000)
                self._events_due.append((event, decided))
                self._on_predicted(event)

    def _compare_values(self, name: str, texts: Sequence[str], want: NDArray[Any]) -> None:
        got, unknown = numbers(texts, self._signed[name])
        for index in np.flatnonzero(unknown | (got != want))[:1]:
            rtl = texts[index] if unknown[index] else got[index]
            place = self._place(index)
            raise AssertionError(f"stage {name}, {place}: rtl {rtl}, model {want[index]}")

    def _compare_events(self, due_ps: float, latency_ps: int) -> None:
        while self._events_due and self._events_seen:
            (want, decided), got = self._events_due.popleft(), self._events_seen.popleft()
            place = f"stage event, channel {want.channel}, sample {decided}"
            assert got[:3] == want[:3], f"{place}: rtl {_told(got)}, model {_told(want)}"
            delay_ns = got.at_ns - want.at_ns
            assert 0 < delay_ns * 1000 <= latency_ps, f"{place}: came after {delay_ns:g} ns"
            compared("events")
        if self._events_due and self._events_due[0][0].at_ns * 1000 < due_ps:
            want, decided = self._events_due[0]
            place = f"stage event, channel {want.channel}, sample {decided}"
            raise AssertionError(f"{place}: rtl nothing, model {_told(want)}")
        all_predicted = self.misplaced or self._predicted == self._struck + len(self._samples)
        if self._events_seen and all_predicted:
            raise AssertionError(f"stage event: rtl {_told(self._events_seen[0])}, model nothing")

    def _strike(self, count: int) -> None:
        compared("samples", count)
        self._struck += count
        self._samples = self._samples[count:]
        for name, got in self._got.items():
            del got[:count]
            self._want[name] = self._want[name][count:]
        while self._unchecked and self._unchecked[0][0] <= self._struck:
            self._on_checked(self._unchecked.popleft()[1])

    def _place(self, index: int) -> str:
        channel, _, _, _, _, at_ps = self._samples[index].tolist()
        frame = (self._struck + index) // self._channels
        return f"channel {channel}, sample {frame} (entered at {at_ps / 1000:.0f} ns)"


def _told(event: Event) -> str:
    return f"(channel {event.channel}, time {event.time}, amplitude {event.amplitude})"
