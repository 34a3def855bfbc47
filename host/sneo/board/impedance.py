"""Measuring the electrodes' impedances, and what they mean for a stimulus."""

from collections.abc import Callable, Mapping
from contextlib import closing

import numpy as np

from sneo.board.driver import Board
from sneo.board.panel import BoardError
from sneo_models.intan import chip
from sneo_models.intan.analogue import SUPPLY_V
from sneo_models.intan.impedance import SLOT, STEPS, Sweep
from sneo_models.intan.settings import Program

Impedances = Mapping[int, complex]
"""In ohms at 1 kHz, for each of the board's channels that has a chip."""

_ECHO = (SLOT + 3) % chip.SLOTS
"""Which of the next frame's replies answers the test's word."""
_FEWEST_PERIODS = 5
"""In each step, once the amplifier has settled and frames have been lost."""


def measure(board: Board, progress: Callable[[float], None] = lambda done: None) -> Impedances:
    """Stop any run, test every electrode, and leave the board stopped. `progress` is told the
    share that is done. It takes 1.2 s of the board's time."""
    sweep = Sweep(board.test_rate_hz)
    times, samples, echoes = [], [], []
    chips: tuple[bool, ...] = ()
    with closing(board.run_test(sweep)) as batches:
        for status, batch in batches:
            chips = chips or status.chips
            tested = sweep.step(batch.time) % chip.CHANNELS
            by_chip = batch.codes.reshape(len(batch), -1, chip.CHANNELS)
            times.append(batch.time.astype(np.int64))
            samples.append(by_chip[np.arange(len(batch)), :, tested])
            echoes.append(batch.wire["replies"][:, _ECHO, :, 0].copy())
            if batch.time[-1] >= sweep.n_frames:
                break
            progress(float(batch.time[-1] / sweep.n_frames))
    frames, codes, echoed = np.concatenate(times), np.concatenate(samples), np.concatenate(echoes)
    kept = (frames > 0) & (frames < sweep.n_frames)
    frames, codes, echoed = frames[kept], codes[kept], echoed[kept]

    counts = np.bincount(sweep.step(frames[sweep.settled(frames)]), minlength=STEPS)
    if counts.min() < _FEWEST_PERIODS * sweep.period:
        raise BoardError("the impedance test lost too many frames; close other programs, and retry")
    found: dict[int, complex] = {}
    for number in np.flatnonzero(chips).tolist():
        first = chip.CHANNELS * number
        if (echoed[:, number] != sweep.data(frames - 1)).any():
            raise BoardError(
                f"the chip of {board.build.pins[first]} did not echo the impedance test; "
                "check its cable"
            )
        found |= dict(enumerate(sweep.impedances(frames, codes[:, number]), first))
    return found


def compliance_warning(impedances: Impedances, program: Program, name: str) -> str | None:
    """What to say if the electrode called `name` would need more than the stimulator has."""
    ohms = abs(impedances.get(program.channel, 0))
    volts = 1e-6 * program.amplitude_ua * ohms
    if program.sham or volts <= SUPPLY_V:
        return None
    return (
        f"{program.amplitude_ua:g} µA into the {ohms / 1000:,.0f} kΩ of {name} needs "
        f"{volts:,.1f} V, past the compliance voltage of {SUPPLY_V:g} V, so pulses will be weak "
        f"and may be unbalanced; stay under {1e6 * SUPPLY_V / ohms:.3g} µA, or move the pulse"
    )
