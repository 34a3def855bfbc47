"""Checks a run against the pins: start-up, identification, replies, samples and compliance."""

from collections import defaultdict, deque

from pyuvm import uvm_analysis_port, uvm_scoreboard

from sneo_models.intan import chip
from sneo_models.intan.bus import DELAYS, SEARCH, Address
from sneo_models.intan.chip import Command, Kind, Register
from sneo_models.intan.impedance import MOST_PERIODS, SLOT, Sweep
from sneo_models.intan.settings import Headstage
from sneo_models.settings import Write
from sneo_verif.agents.headstage import Conversion, Setup, Word
from sneo_verif.agents.headstage.rhs2116 import decode
from sneo_verif.agents.tally import compared
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.headstage.coverage import Fact
from sneo_verif.testbenches.headstage.ledger import Ledger, is_wrong
from sneo_verif.testbenches.headstage.ports import Inputs, Pair, Reply, Status

_MOST: dict[int, int] = {
    Address.UPPER_RH1: 0x7FF,
    Address.UPPER_RH2: 0x7FF,
    Address.LOWER_CUTOFF: 0x3FFF,
    Address.DSP_CUTOFF: 15,
    Address.STEP: 9,
    Address.RECOVERY_LIMIT: 0x7FFF,
    Address.CABLE_DELAY: 0xFFFF,
    Address.TIME_LOW: 0xFFFF,
    Address.TIME_HIGH: 0xFFFF,
    Address.DC_LIMIT: 0x3FF,
    Address.SETTLE_CUTOFF: 0x3FFF,
    Address.IMPEDANCE_TEST: MOST_PERIODS,
}
_SEARCHES = Command(Kind.READ, 253).word
_DISABLES = Command(Kind.WRITE, Register.ENABLE_A).word


def good_delays(round_trip_ps: int, rate_hz: int) -> list[int]:
    """A bit lasts four clocks, and delay 0 reads it two clocks after it is asked for."""
    clock_ps = 1e12 / rate_hz / chip.SLOTS / chip.CLOCKS_PER_SLOT
    return [d for d in DELAYS if 0 < (d + 2) * clock_ps - round_trip_ps < 4 * clock_ps]


class RunScoreboard(uvm_scoreboard):
    """What it has checked goes out on `facts`, for coverage."""

    setup: Setup

    def build_phase(self) -> None:
        self.facts = uvm_analysis_port("facts", self)
        self.pairs = InOrder("sample pairs")
        self.inputs = Inputs(1, 0, 0, None, 0, 0, 0, 0, 0)
        self.word = Word(0, (), (), None)
        self.rate_hz = self.frame = 0
        self.ledgers: defaultdict[int, Ledger] = defaultdict(Ledger)
        self._asked: deque[tuple[Word, list[int | None]]] = deque(maxlen=3)
        """The latest words, with the reply that is due to each from each chip."""
        self.reset()

    def reset(self) -> None:
        self.settings = dict(Headstage().writes())
        self.running = self.garbled = self.was_garbled = self._verifying = False
        """`was_garbled` leaves out the latest reply, which came too late for what it decided."""
        self.wrong: dict[int, Command] = {}
        """By chip, a command that the latest word answered wrongly; in start-up, any so far."""
        self.present: set[int] = set()
        self.compliance = 0
        self.pairs.expected.clear()
        self._reply_due = False

    @property
    def wanted(self) -> bool:
        return bool(self.inputs.run) and self.inputs.rate_hz == self.rate_hz

    @property
    def sweep(self) -> Sweep | None:
        """If this run is an impedance test."""
        periods = self.settings.get(Address.IMPEDANCE_TEST)
        return Sweep(self.rate_hz, periods) if periods else None

    @property
    def time(self) -> int:
        first = self.settings[Address.TIME_HIGH] << 16 | self.settings[Address.TIME_LOW]
        return (first + self.frame) % 2**32

    @property
    def step_na(self) -> int:
        return list(chip.STEPS_NA)[self.settings[Address.STEP]]

    def tell(self, kind: str, *details: object) -> None:
        self.facts.write(Fact(kind, self.rate_hz, self.step_na, details))

    def check_phase(self) -> None:
        self.pairs.finish()

    def accepts(self, write: Write) -> bool:
        """Whether this is a start-up setting that the controller will take now."""
        address, data = write
        delays = {data >> shift & 15 for shift in range(0, 16, 4)}
        if address == Address.CABLE_DELAY and not delays <= {*DELAYS, SEARCH}:
            return False
        return data <= _MOST.get(address, -1) and not (self.running or self.inputs.run)

    def on_inputs(self, inputs: Inputs) -> None:
        if inputs.write and self.accepts(inputs.write):
            self.settings[inputs.write.address] = inputs.write.data
        if inputs.write and inputs.write.address == Address.CLEAR_COMPLIANCE:
            self.tell("compliance", self.compliance, 0)
            self.compliance = 0
        if self.inputs.run and not (inputs.run or self.running):
            self.tell("start_abandoned")
            self.settings[Address.IMPEDANCE_TEST] = 0
        self.inputs = inputs
        if inputs.rst:
            self.reset()

    def on_word(self, word: Word) -> None:
        self.word = word
        assert not self._reply_due or word.slot is None, "replies: one never came"
        if word.slot is None and self.running:
            assert not self.wanted, "run: the frames stopped though nothing asked them to"
            self.running, self.settings[Address.IMPEDANCE_TEST] = False, 0
        self._reply_due = self.running
        if self.running:
            self._check_impedance_test(word)
        self._compare_replies(word)

    def on_status(self, status: Status) -> None:
        if self.word.slot == 2 and self.running:
            status.expect(self.frame, chip_present=sum(1 << c for c in self.present))

    def on_setup(self, setup: Setup) -> None:
        self.setup = setup

    def on_conversion(self, conversion: Conversion) -> None:
        if self.running:
            codes = [code * (c in self.present) for c, code in enumerate(conversion.codes)]
            for port in range(len(codes) // 2):
                a, b = codes[2 * port : 2 * port + 2]
                self.pairs.expect(Pair(self.time, port, conversion.index, a, b))

    def on_reply(self, reply: Reply) -> None:
        self._reply_due = False
        slot = self.word.slot
        if slot is None:
            self._begin_run(reply.status)
        elif slot == chip.SLOTS - 1:
            self.frame += 1
            self.tell("frame", self.time)
        self.was_garbled = self.garbled
        for number in self.present & self.wrong.keys():
            kind, register, _, _ = self.wrong[number]
            self.tell("garbled", None if self.garbled else (kind, register))
            self.garbled = True
        if slot == 1:  # it brings the echo of the last frame's last write
            lost = {c for c in self.present if self.word.replies[c] >> 16 != 0xFFFF}
            self.tell("echoed", lost)
            self.present -= lost
        number = 0 if slot is None else (slot + 1) % chip.SLOTS
        got = {c: reply.data >> 32 * c & 0xFFFFFFFF for c in self.present}
        want = {c: self.word.replies[c] for c in self.present}
        assert (reply.number, reply.time, got) == (number, self.time, want), (
            f"replies: rtl {reply.number, reply.time, got}, pins {number, self.time, want}"
        )
        compared("replies")
        if slot == 18:  # it brings register 40
            flags = sum(want[c] << chip.CHANNELS * c for c in self.present)
            self.tell("compliance", self.compliance, self.compliance | flags)
            self.compliance |= flags
        reply.status.expect(self.frame, compliance=self.compliance)

    def _begin_run(self, status: Status) -> None:
        assert self.inputs.run, "run: frames began though nothing asked them to"
        self.running, self.rate_hz, self.frame = True, self.inputs.rate_hz, 0
        self.present, self.garbled = set(), False
        delays = [self._identify(port) for port in range(len(self.setup.chips) // 2)]
        status.expect(0, chip_present=sum(1 << c for c in self.present))
        status.expect(0, cable_delay=sum(delay << 4 * port for port, delay in enumerate(delays)))
        self._verifying = False
        for ledger in self.ledgers.values():
            ledger.unread.clear()
        want = self._registers()
        for number, each in enumerate(self.setup.chips):
            if number not in self.setup.absent | self.setup.glitched:
                wrong = {int(r): hex(v) for r, v in each.registers.items() if v != want[r]}
                assert not wrong, f"start-up: chip {number} has wrong registers, {wrong}"
        compared("start-ups")
        self.tell("started")

    def _check_impedance_test(self, word: Word) -> None:
        """Its word goes to every chip in its slot, and no other word touches its registers."""
        if self.sweep and word.slot == SLOT and not self.garbled:
            want = self.sweep.command(self.frame).word
            assert set(word.commands) == {want}, f"impedance: {word.commands}, expected {want}"
            compared("impedance words")
        else:
            for kind, register, _, _ in map(decode, word.commands):
                touched = register in (Register.IMPEDANCE, Register.IMPEDANCE_DAC)
                assert not (touched and kind is Kind.WRITE), f"impedance: slot {word.slot} wrote"

    def _compare_replies(self, word: Word) -> None:
        """Start-up can judge a reply only once its search is over."""
        strict = self.running and not self.garbled
        due = [self.ledgers[c].enter(each, strict=strict) for c, each in enumerate(word.commands)]
        self._asked.append((word, due))
        asked, due = self._asked[0]
        if asked.commands[0] in (_SEARCHES, _DISABLES):
            self._verifying = asked.commands[0] == _SEARCHES
        if not self._verifying or asked.commands[0] == _SEARCHES:
            self.wrong = {}
        if self.running or self._verifying:
            for c, reply in enumerate(word.replies):
                if is_wrong(reply, due[c]):
                    self.wrong.setdefault(c, decode(asked.commands[c]))

    def _identify(self, port: int) -> int:
        """Add the port's chips that answer, and return its delay."""
        setting = self.settings[Address.CABLE_DELAY] >> 4 * port & 15
        plugged = {2 * port, 2 * port + 1} - self.setup.absent
        genuine = {c for c in plugged if self.setup.chips[c].rom == chip.ROM}
        answering = {
            delay: {
                c
                for c in genuine
                if delay in good_delays(self.setup.round_trip_ps[c], self.rate_hz)
            }
            for delay in (DELAYS if setting == SEARCH else [setting])
        }
        best = max(answering.values(), key=len)
        window = [delay for delay, chips in answering.items() if chips == best]
        delay = window[1] if len(window) >= 3 and best else window[0]
        self.present |= best
        searched = len(window) if setting == SEARCH else None
        self.tell("identified", delay, best, genuine, plugged, searched)
        return delay

    def _registers(self) -> dict[int, int]:
        settings = self.settings
        step, bias = chip.STEPS_NA[self.step_na]
        cutoff = settings[Address.DSP_CUTOFF]
        every_channel = (Register.AC_POWER, Register.DC_POWER)
        return {
            **dict.fromkeys(chip.WRITABLE, 0),
            **dict.fromkeys(every_channel, 0xFFFF),
            **chip.ENABLED,
            Register.ADC_BIAS: chip.ADC_BIAS[self.rate_hz],
            Register.FORMAT: 0x0500 | bool(cutoff) << 4 | cutoff,
            Register.IMPEDANCE: 0x0040,
            Register.IMPEDANCE_DAC: 0x0080,
            Register.UPPER_RH1: settings[Address.UPPER_RH1],
            Register.UPPER_RH2: settings[Address.UPPER_RH2],
            Register.LOWER_A: settings[Address.SETTLE_CUTOFF],
            Register.LOWER_B: settings[Address.LOWER_CUTOFF],
            Register.STEP: step,
            Register.STEP_BIAS: bias,
            Register.RECOVERY_TARGET: 0x0080,
            Register.RECOVERY_LIMIT: settings[Address.RECOVERY_LIMIT],
        }
