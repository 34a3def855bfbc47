"""The simulated board's chip: its registers, and its analogue side against the plain model."""

import math

import numpy as np
import pytest

from sneo.board import Electrode, Program, SimulatedBoard
from sneo_models.intan import chip
from sneo_models.intan.analogue import OPEN, FrontEnd
from sneo_models.intan.chip import Command, Flag, Kind, Register
from sneo_models.settings import SettingError

ELECTRODES = [
    Electrode(),
    Electrode(leak_ohm=1e5, positive_source=0.4),
    Electrode(300e3, 0.2, negative_source=0.9, supply_v=9),
    Electrode(50e3, math.inf),
    OPEN,
]
WAIT = Command(Kind.READ, 255)


def exchange(board, commands, codes=None):
    """The reply to each command."""
    words = [each.word for each in (*commands, WAIT, WAIT)]
    heard = np.zeros((len(words), 16), np.int16)
    heard[1:-1] = 0 if codes is None else codes
    return board._replay.exchange(words, heard)[2:].tolist()


def write(register, data, flags=0):
    return Command(Kind.WRITE, register, int(data), Flag(flags))


@pytest.fixture
def board(spiking, stream_of):
    stream = stream_of(spiking(0.05, len(ELECTRODES)))
    with SimulatedBoard(stream, speed=None, electrodes=ELECTRODES) as board:
        yield board


def test_a_read_gives_what_was_written_and_only_u_puts_it_in_force(board):
    board.start()
    sample, read = Command(Kind.CONVERT, 0), Command(Kind.READ, Register.SETTLE)
    commands = [write(10, 1), read, sample, Command(Kind.READ, 255, flags=Flag.U), sample]
    assert exchange(board, commands, 5) == [0xFFFF0001, 1, 0x8005 << 16, 32, 0x8000 << 16]


def random_commands(rng, count):
    """Mostly conversions. Currents are small half the time, so that not everything saturates."""
    choices = {
        Register.FORMAT: [0, 0x14, 0x1A],
        Register.IMPEDANCE: [0x40, 0x0001, 0x0041, 0x0149, 0x0259, 0x0351, 0x0441, 0x2041],
        Register.IMPEDANCE_DAC: range(256),
        Register.UPPER_RH1: [0x21, 0x16, 0x11, 0],
        Register.LOWER_A: [*chip.LOWER_HZ.values(), 0],
        Register.LOWER_B: [chip.LOWER_HZ[1000], chip.LOWER_HZ[300]],
        Register.AC_POWER: [0xFFFF] * 5 + [0xFFF5],
        Register.ENABLE_A: [0xAAAA] * 5 + [0],
        Register.ENABLE_B: [0x00FF] * 5 + [0],
        Register.STEP: [0x69C0] * 3 + [0x0A1E, 0x00E2, 0],
        Register.RECOVERY_TARGET: range(120, 136),
        Register.RECOVERY_LIMIT: list(chip.RECOVERY_NA.values()),
        **dict.fromkeys((10, 42, 46, 48), (0, 0, 0, 0, 1, 2, 4, 8, 16, 31)),
        **dict.fromkeys((12, 44), range(32)),
        **dict.fromkeys((*range(64, 69), *range(96, 101)), (0x8001, 0x8002, 0x0003, 0xFF40)),
    }
    first = [write(register, words[0]) for register, words in choices.items()]
    commands = [write(Register.STIM_ON, 0, Flag.U), *first, WAIT._replace(flags=Flag.U | Flag.M)]
    start = len(commands)
    for turn in rng.random(count):
        if turn < 0.2:
            register = rng.choice(list(choices))
            commands.append(write(register, rng.choice(choices[register]), Flag.U))
        elif turn < 0.25:
            commands.append(Command(Kind.READ, Register.COMPLIANCE, flags=Flag.M))
        else:
            flags = Flag.D | (Flag.H if turn > 0.98 else 0)
            commands.append(Command(Kind.CONVERT, rng.integers(len(ELECTRODES)), flags=flags))
    return commands[:start], commands[start:]


def test_the_analogue_side_is_the_plain_models(board):
    rng = np.random.default_rng(1)
    set_up, commands = random_commands(rng, 16_000)
    codes = rng.integers(-300, 300, (len(commands), 16))
    exchange(board, set_up)
    board._replay.attach(ELECTRODES, board.rate_hz)
    got = exchange(board, commands, codes)

    front, limited, wanted = FrontEnd(ELECTRODES, board.rate_hz), 0, []
    registers = {each.target: each.data for each in set_up}
    for (kind, target, data, flags), heard in zip(commands, codes.tolist(), strict=True):
        front.advance(registers)
        limited |= front.limited
        if kind is Kind.WRITE:
            registers[target] = data
            wanted.append((0xFFFF, data))
        elif kind is Kind.READ:
            wanted.append((0, limited))
            limited = 0
        else:
            code = front.ac(target, heard[target], registers, reset=Flag.H in flags)
            wanted.append((code + chip.ZERO_CODE, front.dc(target)))
    assert [divmod(reply, 1 << 16) for reply in got] == wanted
    high, low = np.array(wanted).T
    assert len(set(high)) > 2000 and len(set(low[high > 0])) > 300 and low[high == 0].any()


def test_electrodes_change_only_the_stimulated_channel_and_only_after_its_pulse(board):
    board.start(program=Program(0))
    board.arm()
    board.poll()
    board.stimulate()
    onset, codes = board.poll().stimuli[0]["time"], board.read_frames().codes[:, :5]
    changed = codes != board.stream.read()[: len(codes)]
    assert not changed[:onset].any() and not changed[:, 1:].any() and changed[onset + 1 :, 0].all()
    assert not board.compliance()


def test_an_open_input_raises_its_compliance_flag(board):
    board.start(program=Program(4))
    board.arm()
    board.poll()
    board.stimulate()
    board.poll()
    assert board.compliance() == [4]


def test_electrodes_must_fit_the_channels(spiking, stream_of):
    with pytest.raises(SettingError, match="2 electrodes do not fit 3 channels"):
        SimulatedBoard(stream_of(spiking(0.05, 3)), electrodes=[OPEN, OPEN])
