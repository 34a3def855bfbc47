"""What the controller has been seen to do. It counts only what a scoreboard has checked."""

from dataclasses import replace
from typing import Any, NamedTuple

from pyuvm import uvm_subscriber

from sneo_models.intan.bus import DELAYS, Mode, Refusal, Trigger
from sneo_models.intan.chip import CHANNELS, STEPS_NA, Kind, Register
from sneo_models.intan.train import Limits, Train
from sneo_verif.runner import Covergroup, Cross, Point
from sneo_verif.testbenches.headstage.ports import Inputs

RATES_KHZ = (20, 25, 30)
CAUSES = ("apply", "disarm", "stop", "rate", "watchdog", "chip_lost", "garbled", "reset")
PHASES = ("first", "gap", "second", "tail", "between")
_MASKS = ("POLARITY", "SETTLE", "LOWER_CHOICE", "STIM_ON", "RECOVERY")
GARBLED: dict[int, str] = {
    **{Register[name]: name.lower() for name in ("STEP", "STEP_BIAS", "ENABLE_A", "ENABLE_B")},
    **{Register[name]: name.lower() for name in _MASKS},
    **{Register.NEGATIVE + channel: "negative" for channel in range(CHANNELS)},
    **{Register.POSITIVE + channel: "positive" for channel in range(CHANNELS)},
}
"""The registers on which the current depends, and those that can stray to one."""
_RATE = Point(RATES_KHZ, knob="rate")

RUN = Covergroup(
    "headstage_run",
    rate_khz=_RATE,
    delay=Point(DELAYS),
    chips=Point(("none", "first", "second", "both")),
    window=Point({"one": 1, "two": 2, "three": 3, "four": 4}),
    manual=Point(("right", "wrong")),
    step_na=Point(list(STEPS_NA)),
    event=Point(("wrong_identity", "chip_lost", "start_abandoned", "time_wraps")),
    compliance=Point(("raised", "cleared")),
    garbled=Point(list(dict.fromkeys(GARBLED.values()))),
    wrong_reply=Point(("convert", "write", "read")),
    cut_by=Point(("stim_on", "polarity", "recovery")),
    delay_by_rate=Cross("delay", "rate_khz"),
)

RESET = Covergroup(
    "headstage_reset",
    state=Point(("stopped", "script", "frame")),
    word=Point(("within", "between")),
    state_by_word=Cross("state", "word", ignore=[("stopped", "within")]),
)

PULSE = Covergroup(
    "stim_pulse",
    rate_khz=_RATE,
    protocol=Point(("paper", "other")),
    chip=Point(range(8)),
    channel=Point(range(CHANNELS)),
    first=Point(("cathodic", "anodic")),
    gap=Point({"none": 0, "one": 1, "short": range(2, 128), "long": range(128, 256)}),
    width=Point({"one": 1, "short": range(2, 128), "long": range(128, 256)}),
    count=Point({"single": 1, "train": range(2, 1 << 16)}),
    delivery=Point(("real", "sham")),
    settle=Point(("none", "channel", "all")),
    tail=Point(("none", "settle_longer", "equal", "recovery_longer")),
    method=Point(("fast", "cutoff")),
    dsp=Point(("kept", "reset")),
    spacing=Point(("back_to_back", "apart")),
    settle_by_method=Cross("settle", "method", ignore=[("none", "fast"), ("none", "cutoff")]),
    settle_by_dsp=Cross("settle", "dsp", ignore=[("none", "kept"), ("none", "reset")]),
    protocol_by_rate=Cross("protocol", "rate_khz"),
    delivery_by_tail=Cross("delivery", "tail"),
)

TRIGGER = Covergroup(
    "stim_trigger",
    source=Point([source.name.lower() for source in Trigger]),
    outcome=Point(("pulse", "unarmed", "no_program", "channel", "busy", "too_soon")),
    flag=Point([str(flag.name).lower() for flag in Refusal]),
    cancelled=Point(("armed", "disarmed")),
    source_by_outcome=Cross("source", "outcome"),
)

LIMIT = Covergroup(
    "stim_limit",
    rate_khz=_RATE,
    edge=Point(
        [
            f"{limit}_{side}"
            for limit in ("current", "charge", "rate", "shape", "rest")
            for side in ("at", "over")
        ]
    ),
    edge_by_rate=Cross("edge", "rate_khz"),
)

INTERRUPTION = Covergroup(
    "stim_interruption",
    cause=Point(CAUSES, knob="cause"),
    phase=Point(PHASES),
    cause_by_phase=Cross("cause", "phase"),
)

DRIFT = Covergroup(
    "stim_drift",
    direction=Point(("up", "down")),
    size=Point(("at", "just_past")),
    event=Point(("disarms", "comes_back")),
    direction_by_size=Cross("direction", "size"),
)

GROUPS = (RUN, RESET, PULSE, TRIGGER, LIMIT, INTERRUPTION, DRIFT)


def least_period(rate_hz: int, limits: Limits) -> int:
    return -(-rate_hz // limits.rate_hz)


class Fact(NamedTuple):
    """Something that a scoreboard has checked. `kind` names the method of `Coverage` for it."""

    kind: str
    rate_hz: int
    step_na: int
    details: tuple[Any, ...]


def _name(member: Trigger | Refusal) -> str:
    return str(member.name).lower()


class Coverage(uvm_subscriber):
    """Takes the scoreboards' facts, and the monitor's inputs."""

    def build_phase(self) -> None:
        self._flags = Refusal(0)

    def write(self, item: Fact | Inputs) -> None:
        if isinstance(item, Fact):
            self._rate_hz, self._step_na = item.rate_hz, item.step_na
            getattr(self, item.kind)(*item.details)
        elif item.reset_cuts:
            RESET.sample(state=item.reset_cuts[0], word=item.reset_cuts[1])

    def started(self) -> None:
        RUN.sample(step_na=self._step_na)

    def start_abandoned(self) -> None:
        RUN.sample(event="start_abandoned")

    def identified(
        self, delay: int, found: set[int], genuine: set[int], plugged: set[int], window: int | None
    ) -> None:
        """`window` is the number of good delays, or None if the delay was set by hand."""
        RUN.sample(
            rate_khz=self._rate_hz // 1000,
            delay=delay if found else None,
            chips=("none", "first", "second", "both")[sum(1 << c % 2 for c in found)],
            window=window if found else None,
            manual=None if window else "right" if found == genuine else "wrong",
            event="wrong_identity" if plugged - genuine else None,
        )

    def frame(self, time: int) -> None:
        RUN.sample(event=None if time else "time_wraps")

    def echoed(self, lost: set[int]) -> None:
        RUN.sample(event="chip_lost" if lost else None)

    def garbled(self, first: tuple[Kind, int] | None) -> None:
        if first:
            kind, register = first
            named = None if kind is Kind.CONVERT else GARBLED.get(register)
            RUN.sample(garbled=named, wrong_reply=kind.name.lower())

    def cut(self, register: int | None) -> None:
        in_pulses = (Register.STIM_ON, Register.POLARITY, Register.RECOVERY)
        RUN.sample(cut_by=GARBLED[register] if register and register in in_pulses else None)

    def drifted(self, codes: int, limit: int, was_drifting: bool, drifting: bool) -> None:
        DRIFT.sample(
            direction="down" if codes > 0 else "up",
            size={0: "at", 1: "just_past"}.get(abs(codes) - limit),
            event=None if drifting == was_drifting else "disarms" if drifting else "comes_back",
        )

    def compliance(self, before: int, after: int) -> None:
        RUN.sample(compliance=None if after == before else "raised" if after else "cleared")

    def flagged(self, flags: Refusal) -> None:
        for flag in flags & ~self._flags if flags != self._flags else ():
            TRIGGER.sample(flag=_name(flag))
        self._flags = flags

    def answered(self, source: Trigger, refusal: Refusal) -> None:
        TRIGGER.sample(source=_name(source), outcome=_name(refusal) if refusal else "pulse")

    def cancelled(self, armed: bool) -> None:
        TRIGGER.sample(cancelled="armed" if armed else "disarmed")

    def interrupted(self, cause: str, phase: str | None) -> None:
        if phase and cause in CAUSES:
            INTERRUPTION.sample(cause=cause, phase=phase)

    def rested(self, spare: int) -> None:
        edge = {-1: "rest_over", 0: "rest_at"}.get(spare)
        LIMIT.sample(edge=edge, rate_khz=self._rate_hz // 1000)

    def judged(self, train: Train, verdict: Refusal, limits: Limits) -> None:
        """A program is at a limit, or just over it, if one step or frame would change its fate."""
        for field, bolder in (("amplitude", 1), ("period", -1)):
            change = -bolder if verdict else bolder
            other = replace(train, **{field: getattr(train, field) + change})
            other_verdict = other.refusal(self._rate_hz, self._step_na / 1000, limits)
            if bool(other_verdict) != bool(verdict):
                for flag in (verdict | other_verdict) & ~Refusal.CHANNEL:
                    edge = f"{_name(flag)}_{'over' if verdict else 'at'}"
                    LIMIT.sample(edge=edge, rate_khz=self._rate_hz // 1000)

    def pulsed(self, train: Train) -> None:
        protocol = (train.amplitude * self._step_na, train.width * 1e6 / self._rate_hz, train.mode)
        order = (train.settle > train.recovery) - (train.settle < train.recovery)
        tail = ("equal" if train.settle else "none", "settle_longer", "recovery_longer")[order]
        settled = "all" if Mode.SETTLE_ALL in train.mode else "channel"
        method = "cutoff" if Mode.SETTLE_CUTOFF in train.mode else "fast"
        dsp = "reset" if Mode.DSP_RESET in train.mode else "kept"
        tight = train.count > 1 and train.period == len(train.pulse())
        PULSE.sample(
            rate_khz=self._rate_hz // 1000,
            protocol="paper" if protocol == (50_000, 200, 0) else "other",
            chip=train.channel // CHANNELS,
            channel=train.channel % CHANNELS,
            first="anodic" if Mode.ANODIC_FIRST in train.mode else "cathodic",
            gap=train.gap,
            width=train.width,
            count=train.count,
            delivery="sham" if Mode.SHAM in train.mode else "real",
            settle=settled if train.settle else "none",
            tail=tail,
            method=method if train.settle else None,
            dsp=dsp if train.settle else None,
            spacing="back_to_back" if tight else "apart",
        )
