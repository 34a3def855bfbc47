"""The stages of the first run that drive the inputs.

An open input is a capacitor of about 12 pF. A few nanoamperes ramp its voltage, which the DC
amplifier shows, so the current sources can be checked with no load and no oscilloscope.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sneo.board import impedance
from sneo.board.first_run.trial import Failed, Skipped, Trial
from sneo.formats.impedance_file import OPEN_OHM
from sneo_models.intan.analogue import DC_STEP_V, DC_ZERO, SUPPLY_V
from sneo_models.intan.settings import Program, Refusal

_RAMP = Program(0, amplitude_ua=0.05, phase_us=400, count=2, recovery_ms=1)
"""1.7 V in 12 pF. The first pulse's recovery brings the input to 0 V for the second."""
_TO_THE_RAILS = replace(_RAMP, amplitude_ua=2, count=1)
_LEAST_RAMP_V = 0.2
_LEAST_BALANCE = 0.75
_MOST_SWING_V = 2 * SUPPLY_V + 0.3
"""The DC amplifier cannot read past the supplies, but its gain is not exact."""
_LONGEST_WATCHDOG_MS = 10_000


def amplifiers(trial: Trial) -> str:
    """An impedance test. Only a live amplifier on an open input gives a high value."""
    trial.need("Headstages")
    ohms = {channel: abs(each) for channel, each in impedance.measure(trial.board).items()}
    if low := [channel for channel in trial.channels if ohms.get(channel, 0) <= OPEN_OHM]:
        raise Failed(
            f"{trial.named(low)}: as low as {min(ohms.get(c, 0) for c in low) / 1000:,.0f} kΩ, "
            "where an open input is expected; detach everything from the headstage. If nothing is "
            "attached, those inputs are shorted, swamped by hum, or dead"
        )
    return f"all {len(ohms)} see the test current, and nothing is attached"


def arming(trial: Trial) -> str:
    trial.need("Headstages")
    board = trial.board
    trial.start(_sham(trial), record=False)
    for armed in (False, True, False):
        board.clear_flags()
        (board.arm if armed else board.disarm)()
        trial.watch(_rest_s(trial))
        board.stimulate()
        seen = trial.watch(0.005)
        if len(seen.stimuli) != armed or (Refusal.UNARMED in seen.status.refusals) == armed:
            raise Failed(
                f"a trigger gave {len(seen.stimuli)} sham pulses while {'dis' * (not armed)}armed; "
                "do not use this bitfile"
            )
    return "a trigger gives a sham pulse while armed, and is refused before and after"


def watchdog(trial: Trial) -> str:
    trial.need("Arming")
    board, limit_ms = trial.board, trial.board.build.watchdog_ms
    if limit_ms > _LONGEST_WATCHDOG_MS:
        raise Skipped(f"it would take {limit_ms / 1000:g} s")
    trial.start(_sham(trial), record=False)
    board.arm()
    board.sleep(1.1 * limit_ms / 1000)
    status = board.poll().status
    if status.armed or Refusal.WATCHDOG not in status.refusals:
        raise Failed(f"{limit_ms:,} ms of silence did not disarm it; do not use this bitfile")
    return f"the board disarms when the host is silent for {limit_ms:,} ms"


def sources(trial: Trial) -> str:
    """Each channel's positive source must ramp its input up as far as the negative one took it."""
    down, up = np.array([_ramps(*each) for each in _pulse_each(trial, _RAMP)]).T
    channels = np.array(trial.channels)
    weak = np.maximum(_LEAST_RAMP_V, _LEAST_BALANCE * np.maximum(up, down))
    faults = [
        f"the {sign} source is weak or dead on {trial.named(channels[ramp < weak].tolist())}{why}"
        for sign, ramp, why in (
            ("positive", up, ", as supplies of ±9 V leave it"),
            ("negative", down, ""),
        )
        if (ramp < weak).any()
    ]
    if faults:
        raise Failed(f"{'; '.join(faults)}; never stimulate there, since no pulse is balanced")
    return (
        f"{1000 * _RAMP.amplitude_ua:g} nA moves each input by {down.min():.2f} to "
        f"{down.max():.2f} V, and the positive source gives {min(up / down):.0%} to "
        f"{max(up / down):.0%} of the negative one's current"
    )


def supplies(trial: Trial) -> str:
    """Drive each input to both rails, which must also raise its compliance flag."""
    volts = np.concatenate([each for each, _ in _pulse_each(trial, _TO_THE_RAILS)])
    flagged = trial.board.compliance()
    text = f"the inputs reach {volts.min():+.1f} and {volts.max():+.1f} V"
    if np.ptp(volts) > _MOST_SWING_V:
        raise Failed(
            f"{text}, so the supplies are over {2 * SUPPLY_V:g} V apart, which destroys the "
            f"positive sources; do not stimulate until Intan has set them to ±{SUPPLY_V:g} V"
        )
    if silent := [channel for channel in trial.channels if channel not in flagged]:
        raise Failed(
            f"{text}, but {trial.named(silent)} raised no compliance flag; do not use them"
        )
    return f"{text}, and every compliance flag rises"


def _sham(trial: Trial) -> Program:
    return replace(_RAMP, channel=trial.channels[0], count=1, sham=True)


def _rest_s(trial: Trial) -> float:
    """Longer than a pulse with its tail, and than the rate limit asks for."""
    return 0.002 + 1 / trial.board.build.limits.rate_hz


def _pulse_each(
    trial: Trial, program: Program
) -> list[tuple[NDArray[np.float64], NDArray[np.int8]]]:
    """For each channel, its volts and its current's direction from its last pulse on."""
    trial.need("Raw frames", "Amplifiers", "Arming")
    board, rest_s, found = trial.board, _rest_s(trial), []
    trial.start(record=True)
    trial.watch(rest_s)
    for channel in trial.channels:
        board.set_program(replace(program, channel=channel, period_ms=1000 * rest_s))
        board.arm()
        board.stimulate()
        seen = trial.watch(program.count * rest_s)
        if len(seen.stimuli) != program.count:
            why = seen.status.refusals.explain() or ["do not use this bitfile"]
            raise Failed(f"{trial.named([channel])} was not stimulated: {why[0]}")
        last = seen.frames.time >= seen.stimuli["time"][-1]
        direction = seen.frames.direction[last, channel]
        if np.count_nonzero(direction) != 2 * seen.stimuli["width"][-1]:
            raise Failed("a pulse's frames were lost; close other programs, and check again")
        volts = DC_STEP_V * (seen.frames.dc_codes[last, channel].astype(float) - DC_ZERO)
        found.append((volts, direction))
    return found


def _ramps(volts: NDArray[np.float64], direction: NDArray[np.int8]) -> tuple[float, float]:
    """How far the negative phase and the positive one each move the input their way."""
    negative, positive = volts[direction < 0], volts[direction > 0]
    return negative[0] - negative[-1], positive[-1] - positive[0]
