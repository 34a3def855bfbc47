"""The stages of the first run that only listen."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sneo.board.first_run.trial import FLOATING, Failed, Seen, Skipped, Trial
from sneo.board.guards import OUTDATED
from sneo.board.panel import BoardError
from sneo.board.status import Status
from sneo.settings import Settings
from sneo_data.errors import counted, listing
from sneo_models.intan.bus import DELAYS, Refusal
from sneo_models.intan.chip import CHANNELS
from sneo_models.settings import DEFAULT_RATE_HZ, Scale

_SECONDS = 0.4
_CLOCK_TOLERANCE = 0.02


def board(trial: Trial) -> str:
    """Opening it has checked the module's model, the straps and the design."""
    build, module = trial.board.build, trial.board.module
    if build.outdated:
        raise Failed(OUTDATED)
    current_ua, charge_nc, rate_hz = build.limits
    return (
        f"{module.name if module else 'simulated'}, straps {build.straps}, {build.detector} "
        f"detector, {build.channels} channels, limits {current_ua} µA, {charge_nc} nC and "
        f"{rate_hz} pulses per second"
    )


def usb(trial: Trial) -> str:
    link, trial.raw_rate_hz = trial.board.link, min(trial.rates_hz)
    if link is None:
        raise Skipped("the simulated board has none")
    build = trial.board.build
    if not (carried := [rate_hz for rate_hz in trial.rates_hz if link.carries(build, rate_hz)]):
        cure = "check each headstage on port D with a bitfile of 32 channels"
        raise Failed(
            f"{link}; that would lose raw frames of {build.channels} channels, which four stages "
            f"need, so {cure if len(build.ports) > 1 else 'try another USB port or cable'}"
        )
    trial.raw_rate_hz = min(max(carried), DEFAULT_RATE_HZ)
    return f"{link}; raw frames up to {max(carried) // 1000} kHz"


def headstages(trial: Trial) -> str:
    chips = trial.start(record=False).chips
    trial.channels = _channels(chips)
    _raise_flags(trial.watch(0.05).status)
    # A headstage of 16 channels has only a port's first chip.
    if lone := [at - 1 for at in range(1, len(chips), 2) if chips[at] and not chips[at - 1]]:
        missing = _channels(tuple(at in lone for at in range(len(chips))))
        raise Failed(f"no chip answers on {trial.named(missing)}; check the headstage's cable")
    absent = _channels(tuple(not answers for answers in chips))
    empty = f", and none on {trial.named(absent)}" if absent else ""
    return f"{counted(sum(chips), 'chip')} on {trial.named(trial.channels)}{empty}"


def cables(trial: Trial) -> str:
    """Every cable delay by hand, at the fastest rate. One delay alone would leave no margin."""
    trial.need("Headstages")
    board, rate_hz = trial.board, max(trial.rates_hz)
    chosen = board.start(rate_hz, FLOATING, record=False).cable_delays
    working: dict[int, list[int]] = {channel // 32: [] for channel in trial.channels}
    for delay in DELAYS:
        with suppress(BoardError):  # no chip answers
            status = board.start(rate_hz, replace(FLOATING, cable_delay=delay), record=False)
            lost = set(trial.channels) - set(_channels(status.chips))
            for port in working.keys() - {channel // 32 for channel in lost}:
                working[port].append(delay)
    board.poll()  # raises again if it was USB that failed
    text = "; ".join(
        f"port {board.build.ports[port]} answers at delays {listing(delays, 10) or 'none'}, "
        f"and uses {chosen[port]}"
        for port, delays in working.items()
    )
    if min(map(len, working.values())) < 2:
        raise Failed(f"{text}; that leaves no margin at {rate_hz} Hz, so try a shorter cable")
    return text


def clocks(trial: Trial) -> str:
    """Every current, charge and time limit is counted in frames, so a wrong clock bends them."""
    trial.need("Headstages")
    found = {}
    for rate_hz in trial.rates_hz:
        trial.board.start(rate_hz, FLOATING, record=False)
        first_s, first = _moment(trial)
        _raise_flags(trial.watch(_SECONDS).status)
        last_s, last = _moment(trial)
        found[rate_hz] = (last - first) % 2**32 / (last_s - first_s)
    text = ", ".join(f"{rate_hz // 1000} kHz runs at {got:,.0f}" for rate_hz, got in found.items())
    if any(abs(got / rate_hz - 1) > _CLOCK_TOLERANCE for rate_hz, got in found.items()):
        raise Failed(f"{text} Hz; the module's clock may not be what the bitfile expects")
    return f"{text} Hz"


def raw_frames(trial: Trial) -> str:
    trial.need("Headstages", *["USB"] * (trial.board.link is not None))
    trial.start(record=True)
    seen = trial.watch(_SECONDS, stop=True)
    _raise_losses(trial, seen)
    high = [str(line + 1) for line in range(2) if (seen.frames.digital_in >> line & 1).any()]
    inputs = f"digital input {' and '.join(high)} high" if high else "digital inputs low"
    return f"{len(seen.frames):,} in order at {trial.raw_rate_hz // 1000} kHz, none lost; {inputs}"


def detector(trial: Trial) -> str:
    """The board's events and trace against the model's, for the same frames. A low threshold makes
    events of the noise."""
    trial.need("Raw frames")
    board, traced = trial.board, trial.channels[0]
    row, usual = board.settings.row, board.settings
    settings = Settings(row.name, values={row.level.name: round(row.level.default) / 2})
    board.set_detector(settings)
    board.set_trace(traced)
    try:
        trial.start(record=True)
        seen = trial.watch(row.warm_up_frames / board.rate_hz + _SECONDS, stop=True)
    finally:
        board.set_trace(None)
        board.set_detector(usual)
    _raise_losses(trial, seen)

    channels = board.build.channels
    model = row.model_class()(channels)
    model.configure(
        settings.writes(board.rate_hz, range(channels), [Scale().uv_per_code] * channels)
    )
    output = model.process(seen.frames.codes, np.zeros(len(seen.frames), bool))
    first = seen.frames.time[0]
    rows = seen.trace["time"] - first
    for name in ("filtered", "statistic", "threshold"):
        if not len(rows) or (seen.trace[name] != getattr(output, name)[rows, traced]).any():
            raise Failed(f"the {name} trace is not the model's; check the build's timing report")
    modelled = output.events[np.isin(output.events["channel"], trial.channels)]
    wanted = Counter(modelled[["frame", "channel", "amplitude"]].tolist())
    events = seen.events[["time", "channel", "amplitude"]].tolist()
    got = Counter((time - first, *rest) for time, *rest in events)
    extra, missing = (got - wanted).total(), (wanted - got).total() - seen.status.losses.events
    if extra or missing:
        raise Failed(
            f"the events are not the model's: {extra:,} extra, and {missing:,} of "
            f"{wanted.total():,} missing; check the build's timing report"
        )
    return f"{counted(len(events), 'event')} and {len(rows):,} trace samples are the model's"


def _channels(chips: tuple[bool, ...]) -> list[int]:
    return np.flatnonzero(np.repeat(chips, CHANNELS)).tolist()


def _moment(trial: Trial) -> tuple[float, int]:
    """A time and its frame, from the quickest of a few polls."""
    tries = []
    for _ in range(5):
        before, frame, after = trial.clock(), trial.board.poll().status.frame, trial.clock()
        tries.append((after - before, (before + after) / 2, frame))
    return min(tries)[1:]


def _raise_flags(status: Status) -> None:
    if lines := (status.refusals & Refusal.ECHO).explain() + status.faults.explain():
        raise Failed(lines[0])


def _raise_losses(trial: Trial, seen: Seen) -> None:
    status, first = seen.status, trial.board.headstage.first_frame
    _raise_flags(status)
    if lost := status.losses.raw_frames + status.losses.sample_frames:
        raise Failed(
            f"{counted(lost, 'frame')} lost; close other programs, or try another USB port"
        )
    if not np.array_equal(seen.frames.time, np.arange(first, status.frame + 1)):
        raise Failed("the raw frames are not in order; check the build's timing report")
