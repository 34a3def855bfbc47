"""What the driver refuses before the board is touched, so that the settings in force stay,
and what it warns of."""

import math
from collections.abc import Sequence

from sneo.board.status import Build
from sneo.settings import Settings
from sneo_models.board.settings import ClosedLoop
from sneo_models.intan.settings import Headstage, Limits, Program, Train
from sneo_models.intan.train import OCTET_MAX
from sneo_models.settings import BLANKING, SettingError

SHORTEST_LOOP_BLANKING_MS = 8
"""The RTL's LOOP_BLIND_MS. A real artefact gave events up to 6 ms after its pulse."""
OUTDATED = (
    "this bitfile is too old to watch the electrode's DC voltage, to read stimulation commands "
    "back, or to release the electrodes after a stop; rebuild it with `make bitstream`"
)
_SLACK, _TINY = 0.02, 1e-9
"""Of a step or a frame: what `Program` forgives, and what floating point loses."""


def train_for(build: Build, program: Program, rate_hz: int, headstage: Headstage) -> Train:
    """The program in the hardware's units. The RTL holds it to the limits again."""
    _check_strength(program, build.limits, rate_hz, headstage.step_ua)
    train, limits = program.train(rate_hz, headstage.step_ua), build.limits
    if train.channel >= build.channels:
        last = build.channels - 1
        raise SettingError(f"no channel {train.channel} to stimulate; use 0 to {last}")
    if build.outdated and (program.settle_method == "cutoff" or program.dsp_reset):
        raise SettingError(
            "this bitfile is too old for the cutoff switch or the DSP reset; "
            "rebuild it with `make bitstream`"
        )
    if refusal := train.refusal(rate_hz, headstage.step_ua, limits):
        raise SettingError(f"{refusal.explain()[0]} ({_in_words(limits)})")
    return train


def _check_strength(program: Program, limits: Limits, rate_hz: int, step_ua: float) -> None:
    """Several limits bound the current and the phase. The range that is offered keeps them all."""
    frame_us, charge = 1e6 / rate_hz, limits.charge_nc * rate_hz / 1000 / step_ua
    most_steps = min(OCTET_MAX, math.floor(limits.current_ua / step_ua + _TINY))
    longest = min(OCTET_MAX, math.floor(charge + _TINY))
    steps, frames = program.amplitude_ua / step_ua, program.phase_us / frame_us
    if not (most_steps and longest):  # no pulse is possible, as the caller will say
        return

    def within(value: float, most: int) -> bool:
        return 1 - _SLACK <= value <= most + _SLACK

    def most_beside(other: float, most: int) -> int:
        return min(most, math.floor(charge / math.ceil(other - _SLACK) + _TINY))

    if within(frames, longest):
        most = most_beside(frames, most_steps)
        span = f"with a phase of {program.phase_us:g} µs, give {step_ua:g} to {most * step_ua:g} µA"
    else:
        most, span = most_steps, f"give {step_ua:g} to {most_steps * step_ua:g} µA"
    if not within(steps, most):
        cause = f"the current cannot be {program.amplitude_ua:g} µA"
        if within(steps, most_steps):
            cause += ", since the charge a phase would be past this build's limit"
        raise SettingError(f"{cause}; {span} ({_in_words(limits)})")
    if not within(frames, most := most_beside(steps, longest)):
        raise SettingError(
            f"the phase cannot be {program.phase_us:g} µs; at {program.amplitude_ua:g} µA, give "
            f"{frame_us:.5g} to {most * frame_us:.5g} µs ({_in_words(limits)})"
        )


def _in_words(limits: Limits) -> str:
    return (
        f"the limits are {limits.current_ua} µA, {limits.charge_nc} nC per phase and "
        f"{limits.rate_hz} pulses per second"
    )


def unguarded(build: Build, headstage: Headstage) -> list[str]:
    """What to say on arming, if a worn current source would go unseen."""
    if build.outdated:
        return [OUTDATED]
    if not headstage.dc_limit_mv:
        return ["the DC watch is off, so unbalanced pulses would go unseen; give a DC limit"]
    return []


def check_loop(settings: Settings, rule: ClosedLoop | None) -> None:
    blind_ms = settings.values.get(BLANKING.name, BLANKING.default)
    if rule and not isinstance(blind_ms, Sequence) and blind_ms < SHORTEST_LOOP_BLANKING_MS:
        raise SettingError(
            f"with a blanking window of {blind_ms:g} ms a stimulus could trigger itself; "
            f"give {SHORTEST_LOOP_BLANKING_MS:g} ms or more, or turn the closed-loop rule off"
        )


def check_uart(build: Build) -> None:
    if not build.uart:
        raise SettingError(
            "this bitfile leaves the UART's pins off; do without it, or build one with --uart-pins"
        )
