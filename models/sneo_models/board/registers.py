"""The FrontPanel endpoints of hdl/board/board_core.v, as docs/reference/registers.md lists them."""

from enum import IntEnum, IntFlag

DESIGN_ID = 0x5E0D
DESIGN_VERSION = 1

FIFO_WRITES = 64
"""The most settings writes that may be on their way at once, in each of the two FIFOs."""
CLOCK_WORDS = {20_000: 28 << 8 | 25, 25_000: 35 << 8 | 25, 30_000: 42 << 8 | 25}
"""For WireIn.CLOCK: Intan's multiplier and divider of each sample rate."""
COMMANDS = 0x46
"""The TriggerIn whose bits are Command."""
PORT_NAMES = "ABCD"


class WireIn(IntEnum):
    CONTROL = 0x00
    OPTIONS = 0x01
    DETAIL = 0x02
    CLOCK = 0x03
    MUTE_LOW = 0x0B
    MUTE_HIGH = 0x0E
    DETECTOR = 0x15


class Control(IntFlag):
    RESET = 1 << 0
    ACQUIRE = 1 << 1
    DETECT = 1 << 5


class Option(IntFlag):
    RECORD = 1 << 0
    INPUT_1_BLINDS = 1 << 1
    INPUT_2_BLINDS = 1 << 2


class Command(IntEnum):
    ARM = 0
    DISARM = 1
    HEARTBEAT = 2
    STIMULATE = 3


class WireOut(IntEnum):
    """Those in WIDE have their high half at the next address."""

    RAW_WORDS = 0x20
    STATE = 0x22
    WAVEFORM_WORDS = 0x23
    FAULTS = 0x24
    UART_ERRORS = 0x25
    TIME = 0x26
    LOST_EVENTS = 0x28
    LOST_UART_EVENTS = 0x2A
    LOST_SAMPLE_FRAMES = 0x2C
    LOST_RAW_FRAMES = 0x2E
    STIMULUS_WORDS = 0x30
    LOST_STIMULI = 0x31
    TRACE_WORDS = 0x32
    LOST_TRACE = 0x33
    WRITES_DONE = 0x34
    CHIPS = 0x35
    LOST_WAVEFORMS = 0x36
    REFUSALS = 0x37
    REFUSED_TRIGGERS = 0x38
    VETOES = 0x39
    DETAIL = 0x3A
    MUTE_LOW = 0x3B
    MUTE_HIGH = 0x3C
    EVENT_WORDS = 0x3D
    IDENTITY = 0x3E
    VERSION = 0x3F


WIRE_OUTS = range(0x20, 0x40)
WIDE = frozenset(
    {
        WireOut.RAW_WORDS,
        WireOut.TIME,
        WireOut.LOST_EVENTS,
        WireOut.LOST_UART_EVENTS,
        WireOut.LOST_SAMPLE_FRAMES,
        WireOut.LOST_RAW_FRAMES,
    }
)


class State(IntFlag):
    RUNNING = 1 << 0
    STOPPED = 1 << 1
    ARMED = 1 << 2
    PROGRAM_READY = 1 << 3
    STIMULATING = 1 << 4
    RECORDING = 1 << 5
    AT_25_KHZ = 1 << 6
    AT_30_KHZ = 1 << 7
    INPUT_1 = 1 << 8
    INPUT_2 = 1 << 9
    DETECTING = 1 << 10
    DETECTOR_IDLE = 1 << 11
    RULE_ON = 1 << 12


class Fault(IntFlag):
    ORDER = 1 << 0
    DETECTOR_SETTING = 1 << 1
    LINK_SETTING = 1 << 2
    SETTINGS_OVERRUN = 1 << 3
    PIPE_UNDERRUN = 1 << 4
    UNKNOWN_RATE = 1 << 5
    COMPLIANCE = 1 << 6
    CABLE = 1 << 7
    DC = 1 << 8
    BUDGET = 1 << 9
    STRAPS = 1 << 10
    SCHEDULE = 1 << 11
    REFERENCE = 1 << 13

    def explain(self) -> list[str]:
        """The cause and the cure, one line a flag."""
        return [_EXPLANATIONS[flag] for flag in self]


_EXPLANATIONS = {
    Fault.ORDER: "a frame reached the detector incomplete and events have stopped; start again",
    Fault.DETECTOR_SETTING: "the detector refused a setting; check its range",
    Fault.LINK_SETTING: "a UART, trigger, trace or rule setting was refused; check its range",
    Fault.SETTINGS_OVERRUN: "settings came too fast and some were lost; open the board again",
    Fault.PIPE_UNDERRUN: "more was read from a pipe than it held; open the board again",
    Fault.UNKNOWN_RATE: "the clock setting is no sample rate; use 20, 25 or 30 kHz",
    Fault.COMPLIANCE: "a stimulator ran out of voltage, so its pulse may be unbalanced; "
    "check the electrode, or lower the current",
    Fault.CABLE: "the stimulated chip did not hold what it was sent, so a pulse may have been cut "
    "short or unbalanced; check the cable and start again",
    Fault.DC: "the stimulated electrode's voltage drifted past the DC limit, so the board "
    "disarmed; its pulses may be unbalanced, as from a source worn by supplies of ±9 V: check "
    "them on a resistor before you clear the flags",
    Fault.BUDGET: "the dose budget is spent, so the board is disarmed; wait for its window to pass",
    Fault.SCHEDULE: "the schedule reached the board too late, so a stimulus or a block's start was "
    "missed; close other programs, and apply the protocol again",
    Fault.STRAPS: "the straps are not an RHS controller's, so nothing is sent to the headstages; "
    "check how the module is seated",
    Fault.REFERENCE: "the common average has fewer than four channels, so it is not subtracted; "
    "check the headstages",
}


class Detail(IntEnum):
    """What WireIn.DETAIL makes WireOut.DETAIL show."""

    PORTS = 0
    DETECTOR = 1
    MAX_CURRENT_UA = 2
    MAX_CHARGE_NC = 3
    MAX_RATE_HZ = 4
    WATCHDOG_MS = 5
    TIMEFRAME_LOG2 = 6
    RAW_FRAMES = 7
    COMPLIANCE = 8
    """One word per chip, from here up."""
    CABLE_DELAYS = 16
    WAVEFORMS = 17
    STRAPS = 18
    """With STRAPS_READ set, unless the bitfile is from before they were read."""
    UART_OFF = 19
    IN_DELAY = 48
    IN_DEAD_TIME = 49
    OUTSIDE_BLOCK = 50
    GATED = 51
    """These four count triggers that were held back, and wrap."""
    BUDGET_REACHED = 52
    CUES = 53
    """That the schedule holds. It is 0 in a bitfile from before there was one."""


STRAPS_READ = 1 << 4


class Straps(IntEnum):
    """Which of Intan's products the module sits in. RTL: hdl/board/strap_check.v."""

    NONE = 0
    RHD_CONTROLLER = 13
    RHS_CONTROLLER = 14
    CLAMP_CONTROLLER = 15


class PipeIn(IntEnum):
    """Each takes pairs of words: an address, then its data."""

    DETECTOR = 0x88
    LINK = 0x89
    HEADSTAGE = 0x8A


class PipeOut(IntEnum):
    RAW = 0xA0
    EVENTS = 0xA1
    STIMULI = 0xA2
    TRACE = 0xA3
    WAVEFORMS = 0xA4


WAITING = {
    PipeOut.RAW: WireOut.RAW_WORDS,
    PipeOut.EVENTS: WireOut.EVENT_WORDS,
    PipeOut.STIMULI: WireOut.STIMULUS_WORDS,
    PipeOut.TRACE: WireOut.TRACE_WORDS,
    PipeOut.WAVEFORMS: WireOut.WAVEFORM_WORDS,
}


class Link(IntEnum):
    """Addresses on PipeIn.LINK. RTL: hdl/board/registers/link_settings.v."""

    UART_DIVISOR = 0x00
    UART_MODE = 0x01
    TRIGGERS = 0x02
    TRACE = 0x03
    EVENT_RECORD = 0x04
    AVERAGED = 0x08
    """One word for each 16 channels, from here up."""
    RULE_DELAY = 0x10
    RULE_DEAD = 0x11
    RULE_VETO = 0x12
    RULE_ENABLE = 0x13
    RULE_BURST = 0x14
    """How many spikes come before its last."""
    RULE_BURST_FRAMES = 0x15
    RULE_SOURCES = 0x18
    """One word for each 16 channels, from here up."""
    RULE_UNITS = 0x20
    """The same for unit 1, and 8 and 16 higher for units 2 and 3."""
