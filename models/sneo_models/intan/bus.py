"""The numbers on rhs_controller's ports: addresses, trigger sources, refusals and alarms."""

from enum import IntEnum, IntFlag

SEARCH = 15
"""In place of a port's cable delay."""
DELAYS = range(10)
DRIFT_FRAMES = 8
"""In a row, between pulses, that the stimulated electrode must be past the DC limit."""


class Address(IntEnum):
    # What start-up gives the chips. Refused during a run.
    UPPER_RH1 = 0x00
    UPPER_RH2 = 0x01
    LOWER_CUTOFF = 0x02
    DSP_CUTOFF = 0x03
    STEP = 0x04
    RECOVERY_LIMIT = 0x05
    CABLE_DELAY = 0x06
    TIME_LOW = 0x07
    TIME_HIGH = 0x08
    DC_LIMIT = 0x09
    SETTLE_CUTOFF = 0x0A
    # The program. Nothing changes until APPLY.
    CHANNEL = 0x10
    AMPLITUDE = 0x11
    WIDTH = 0x12
    GAP = 0x13
    COUNT = 0x14
    PERIOD = 0x15
    SETTLE = 0x16
    RECOVERY = 0x17
    MODE = 0x18
    APPLY = 0x19
    CLEAR_REFUSALS = 0x20
    CLEAR_COMPLIANCE = 0x21
    CLEAR_ALARMS = 0x22
    # Makes the next run an impedance test, with this many periods in each step. Refused in a run.
    IMPEDANCE_TEST = 0x30


class Mode(IntFlag):
    ANODIC_FIRST = 1
    SHAM = 2
    SETTLE_ALL = 4
    SETTLE_CUTOFF = 8
    """Settle by raising the lower cutoff, and not by clamping the amplifier."""
    DSP_RESET = 16


class Alarm(IntFlag):
    """A bit of `alarms`, and of the data that CLEAR_ALARMS takes."""

    CABLE = 1
    DC = 2


class Trigger(IntEnum):
    """A bit of `trigger`, and a value of `stim_source`."""

    HOST = 0
    DIGITAL = 1
    UART = 2
    DETECTION = 3


class Refusal(IntFlag):
    SETTING = 1 << 0
    CURRENT = 1 << 1
    CHARGE = 1 << 2
    RATE = 1 << 3
    SHAPE = 1 << 4
    CHANNEL = 1 << 5
    UNARMED = 1 << 6
    NO_PROGRAM = 1 << 7
    BUSY = 1 << 8
    TOO_SOON = 1 << 9
    ARM = 1 << 10
    WATCHDOG = 1 << 11
    ECHO = 1 << 12

    def explain(self) -> list[str]:
        """The cause and the cure, one line a flag."""
        return [_EXPLANATIONS[flag] for flag in self]


_EXPLANATIONS = {
    Refusal.SETTING: "a headstage setting was out of range or came during a run; stop, then set it",
    Refusal.CURRENT: "the current is past this build's limit; lower the amplitude",
    Refusal.CHARGE: "the charge a phase is past this build's limit; lower the amplitude or width",
    Refusal.RATE: "the train is faster than this build's limit; lengthen the period",
    Refusal.SHAPE: "the pulses are empty, too long or overlap; check width, count and period",
    Refusal.CHANNEL: (
        "no chip answers on the target channel, or a chip has answered wrongly in this run; "
        "check the headstage, its cable and the channel"
    ),
    Refusal.UNARMED: "a trigger or its detection came while disarmed; arm first",
    Refusal.NO_PROGRAM: "a trigger came with no accepted program; apply one during the run",
    Refusal.BUSY: "a trigger came during a pulse or train; trigger less often",
    Refusal.TOO_SOON: "a trigger came sooner than the rate limit allows; trigger less often",
    Refusal.ARM: "arming was asked for outside a run; start the run first",
    Refusal.WATCHDOG: "the host fell silent, so stimulation was disarmed; arm again",
    Refusal.ECHO: (
        "a chip did not echo or hold what it was sent, so this run gives no more stimuli; "
        "check the cable and start again"
    ),
}
