"""What the driver refuses before the board is touched, so that the settings in force stay."""

from collections.abc import Sequence

from sneo.board.status import Build
from sneo.settings import Settings
from sneo_models.board.settings import ClosedLoop
from sneo_models.intan.settings import Headstage, Program, Train
from sneo_models.settings import BLANKING, SettingError

SHORTEST_LOOP_BLANKING_MS = 8
"""The RTL's LOOP_BLIND_MS. A real artefact gave events up to 6 ms after its pulse."""


def train_for(build: Build, program: Program, rate_hz: int, headstage: Headstage) -> Train:
    """The program in the hardware's units. The RTL holds it to the limits again."""
    train, limits = program.train(rate_hz, headstage.step_ua), build.limits
    if train.channel >= build.channels:
        last = build.channels - 1
        raise SettingError(f"no channel {train.channel} to stimulate; use 0 to {last}")
    if refusal := train.refusal(rate_hz, headstage.step_ua, limits):
        raise SettingError(
            f"{refusal.explain()[0]} (the limits are {limits.current_ua} µA, "
            f"{limits.charge_nc} nC per phase and {limits.rate_hz} pulses per second)"
        )
    return train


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
