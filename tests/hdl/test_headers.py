"""Every name in hdl/include has the Python's value, and the Python has no others."""

import re
import subprocess
from functools import reduce
from itertools import groupby
from operator import or_

import numpy as np
import pytest

from sneo_models import settings
from sneo_models.board import (
    commands,
    experiment,
    frames,
    packets,
    records,
    registers,
    uart,
    waveforms,
)
from sneo_models.board.packets import Format, Packet, UnitPacket
from sneo_models.board.settings import ClosedLoop, Triggers, Uart
from sneo_models.detect import learnt
from sneo_models.detect.matched.tables import UNIT_TRIM
from sneo_models.detect.mea import registers as mea
from sneo_models.detect.table import DETECTORS
from sneo_models.intan import bus, chip
from sneo_tools import hdl, programs
from sneo_verif.runner import plant


def in_verilog(folder, *overlays):
    """Each macro as Icarus evaluates it. A range of bits is (high, low)."""
    headers = list(hdl.headers(*overlays).values())
    lines = [f'`include "{header.name}"' for header in headers] + ["module show; initial begin"]
    for header in headers:
        for name in re.findall(r"^`define SNEO_(\w+) +\S", hdl.code(header), re.M):
            lines.append(f'$display("{name} %0d %0d", {_ends(name, hdl.code(header))});')
    (folder / "show.v").write_text("\n".join([*lines, "end endmodule\n"]))
    iverilog = programs.find("iverilog")
    files = hdl.compiler_arguments([folder / "show.v", *headers])
    subprocess.run([iverilog, "-o", "show", *files], cwd=folder, check=True)
    shown = subprocess.check_output([iverilog.with_name("vvp"), "show"], cwd=folder, text=True)
    found = [line.split() for line in shown.splitlines()]
    assert len(found) == len({name for name, *_ in found}), "a macro is defined twice"
    outside = (each for each in found if not each[0].startswith("KEPT_"))  # not for the host
    return {name: bit_range(int(high), int(low)) for name, high, low in outside}


def _ends(name, text):
    """A range after `?` supplies both of its branches; any other macro is both ends at once."""
    is_range = re.search(rf"SNEO_{name} +\d+:", text)
    return f"1 ? `SNEO_{name}, 0 ? `SNEO_{name}" if is_range else f"`SNEO_{name}, `SNEO_{name}"


def bit_range(high, low):
    return high if high == low else (high, low)


def mask_range(mask):
    return bit_range(mask.bit_length() - 1, (mask & -mask).bit_length() - 1)


def values(prefix, kind):
    return {prefix + each.name: each.value for each in kind}


def bits(prefix, kind):
    return {prefix + each.name: mask_range(each.value) for each in kind}


def decoded_fields(prefix, decode, size):
    """Where `decode` finds each field, by showing it one bit at a time."""
    owners = []  # of each bit: its field, and how far it is shifted from its place in that field
    for bit in range(8 * size):
        record = decode((1 << bit).to_bytes(size, "little"))[0]
        found = [(name, int(record[name])) for name in record.dtype.names if np.any(record[name])]
        owners.append([(name, bit + 1 - (value & -value).bit_length()) for name, value in found])
    runs = [
        (*owner[0], [bit for bit, _ in run])
        for owner, run in groupby(enumerate(owners), lambda each: each[1])
        if owner
    ]
    layout = {}
    for name, shift, run in runs:
        split = sum(other == name for other, *_ in runs) > 1
        half = ("_LOW" if shift == run[0] else "_HIGH") * split
        layout[prefix + name.upper() + half] = bit_range(run[-1], run[0])
    return layout


def packet_fields(format, word_of):
    """Where `encode` puts each field, by filling one at a time with ones."""
    empty = word_of(packets.encode(Packet(0, 0, 0), format))
    full = {"channel": format.channels - 1, "time": -1, "amplitude": -1}
    masks = {
        name: word_of(packets.encode(Packet(0, 0, 0)._replace(**{name: ones}), format)) ^ empty
        for name, ones in full.items()
    }
    return {f"{format.name}_{name.upper()}": mask_range(m) for name, m in masks.items() if m}


def detector_bus():
    names = {name: getattr(settings, name) for name in ("RATE_KHZ", "POLARITY", "BLANKING_FRAMES")}
    blanking = settings.frames(settings.DEFAULT_BLANKING_MS, settings.Scale())
    index = settings.TABLE_SIZE - 1
    names |= {"MUTE_TABLE": settings.MUTE, "BLANKING_DEFAULT": blanking}
    names |= {"INDEX": mask_range(index), "TABLE": mask_range(settings.WORD_MAX ^ index)}
    for row in DETECTORS.values():
        own = {"BOARD_ID": row.board_id, "POLARITY_DEFAULT": row.polarity}
        for each in row.settings:
            default = each.encode(each.default, row.reset_scale)
            name = "LEVEL" if each is row.level else each.name.upper().removesuffix("_MS")
            if each is not settings.BLANKING:
                own |= {name: each.address, f"{name}_TABLE": each.table, f"{name}_DEFAULT": default}
            elif default != blanking:
                own["BLANKING_DEFAULT"] = default
        names |= {f"{row.name.upper()}_{name}": n for name, n in own.items() if n is not None}
    names |= {"MEA_NOISE_TABLE": mea.NOISE, "MEA_OFFSET_TABLE": mea.OFFSET}
    names |= {"LEARNT_CHANNEL": learnt.CHANNEL_ADDRESS, "LEARNT_WORD": learnt.WORD_ADDRESS}
    names |= {"LEARNT_WORDS": learnt.WORDS, "LEARNT_UNIT_TRIM": UNIT_TRIM}
    names |= {f"PUBLISHED_{name}": names[f"SNEO_{name}"] for name in ("BOARD_ID", "LEVEL")}
    return {f"CFG_{name}": value for name, value in names.items()}


def board_map():
    def field(writes, address):
        return mask_range(dict(writes)[address])

    link, (odd, even) = registers.Link, (uart.Parity.ODD, uart.Parity.EVEN)
    parities = [Uart(parity=each).writes(32)[-1].data for each in (odd, even)]
    modes = [Uart(format=each).writes(32)[-1].data for each in Format]
    return {
        **{name: getattr(registers, name) for name in ("DESIGN_ID", "DESIGN_VERSION", "COMMANDS")},
        **{f"CLOCK_{hz // 1000}_KHZ": word for hz, word in registers.CLOCK_WORDS.items()},
        **values("WIRE_IN_", registers.WireIn),
        **values("WIRE_OUT_", registers.WireOut),
        **values("PIPE_IN_", registers.PipeIn),
        **values("PIPE_OUT_", registers.PipeOut),
        **values("COMMAND_", registers.Command),
        **values("DETAIL_", registers.Detail),
        **values("LINK_", link),
        **bits("CONTROL_", registers.Control),
        **bits("OPTION_", registers.Option),
        **bits("STATE_", registers.State),
        **bits("FAULT_", registers.Fault),
        "FIRST_WIRE_OUT": registers.WIRE_OUTS.start,
        **values("STRAPS_", (registers.Straps.NONE, registers.Straps.RHS_CONTROLLER)),
        "PIPES_IN": len(registers.PipeIn),
        "PIPES_OUT": len(registers.PipeOut),
        "FIRST_PIPE_IN": min(registers.PipeIn),
        "FIRST_PIPE_OUT": min(registers.PipeOut),
        "UART_MODE_PARITY": mask_range(sum(parities)),
        "UART_MODE_FORMAT": mask_range(reduce(or_, modes)),
        "TRIGGERS_RISING": field(Triggers(rising=(1, 2)).writes(), link.TRIGGERS),
        "TRIGGERS_FALLING": field(Triggers(falling=(1, 2)).writes(), link.TRIGGERS),
        "TRIGGERS_UART": field(Triggers(uart=True).writes(), link.TRIGGERS),
        "RULE_VETO_FRAMES": mask_range(veto_word(0, 255)),
        "RULE_VETO_CHANNELS": mask_range(veto_word(128, 1) ^ veto_word(127, 1)),
    }


def veto_word(channels, window_frames):
    rule = ClosedLoop([0], veto_channels=channels, veto_ms=window_frames / 25)
    return dict(rule.writes(25_000, 128))[registers.Link.RULE_VETO]


def controller_bus():
    return {
        **values("CTRL_", bus.Address),
        **values("TRIGGER_", bus.Trigger),
        **bits("MODE_", bus.Mode),
        **bits("REFUSAL_", bus.Refusal),
        **bits("ALARM_", bus.Alarm),
    }


def experiment_bus():
    return {
        **values("EXP_", experiment.Experiment),
        **bits("ACTION_", experiment.Action),
        **bits("REACHED_", experiment.Reached),
    }


def rhs2116():
    kinds = {kind.name.replace("FIXED", "CLEAR"): chip.Command(kind, 0) for kind in chip.Kind}
    flags = {
        f"FLAG_{name}": chip.Command(chip.Kind.CONVERT, 0, 0, chip.Flag[name]) for name in "UMDH"
    }
    names = {name: command.word >> 24 for name, command in (kinds | flags).items()}
    names |= values("REG_", set(chip.Register) - {chip.Register.FAULT})  # the RTL never reads it
    names |= {"ROM_NAME": min(chip.ROM), "ROM_ID": max(chip.ROM), "ID": chip.ROM[max(chip.ROM)]}
    names |= {f"KEY_{x}": chip.ENABLED[chip.Register[f"ENABLE_{x}"]] for x in "AB"}
    names |= {"NO_TRIM": chip.NO_TRIM, "ZERO_CODE": chip.ZERO_CODE}
    return {f"RHS_{name}": value for name, value in names.items()}


def record_layouts():
    def waveform_header(data):
        whole = np.frombuffer(data.ljust(waveforms.RECORD_BYTES, b"\0"), waveforms.WAVEFORM)
        return whole[["time", "channel", "length", "amplitude"]]

    def framed_payload(data):
        return sum(septet << 7 * place for place, septet in enumerate(data[1:-1]))

    def unit_record(**fields):
        event = np.zeros(1, records.UNIT_DETECTION)
        for name, value in fields.items():
            event[name] = value
        return int.from_bytes(records.encode_units(event), "little")

    def unit_payload(unit):
        return framed_payload(packets.encode(UnitPacket(0, 0, 0, unit), Format.UNITS))

    prefix = int.from_bytes(packets.encode(Packet(0, 0, 0), Format.SHORT))
    above_time = packet_fields(Format.SHORT, int.from_bytes)["SHORT_TIME"][0] + 1
    return {
        **decoded_fields("EVENT_", records.decode, records.RECORD_BYTES),
        **{
            f"UNIT_EVENT_{name.upper()}": mask_range(unit_record(**{name: ones}) ^ unit_record())
            for name, ones in (("half_steps", 63), ("unit", 3), ("channel", 127))
        },
        "UNIT_EVENT_MARK": mask_range(unit_record()),
        "FRAMED_UNIT": mask_range(unit_payload(3) ^ unit_payload(0)),
        **decoded_fields("STIMULUS_", frames.decode_stimuli, 8),
        **decoded_fields("TRACE_", frames.decode_trace, 16),
        **decoded_fields("WAVEFORM_", waveform_header, 8),
        **packet_fields(Format.PAPER, lambda data: int.from_bytes(data, "little")),
        **packet_fields(Format.SHORT, int.from_bytes),
        **packet_fields(Format.FRAMED, framed_payload),
        **values("UART_", Format),
        "SHORT_PREFIX": (8 * Format.SHORT.size - 1, above_time),
        "SHORT_PREFIX_VALUE": prefix >> above_time,
        "FRAMED_VERSION": mask_range(unit_payload(0)),
        "FRAME_MAGIC": frames.MAGIC,
        "UART_OFF": Uart(format=None).writes(32)[-1].data >> 2,
        "UART_GAP": uart.GAP_CHARACTERS,
        "UART_DIVISOR": uart.divisor(uart.DEFAULT_BAUD),
        "UART_STIMULATE": int.from_bytes(commands.STIMULATE),
    }


def in_python():
    buses = detector_bus() | controller_bus() | experiment_bus()
    return buses | board_map() | rhs2116() | record_layouts()


def test_the_headers_and_the_python_have_the_same_names_and_values(tmp_path):
    assert in_verilog(tmp_path) == in_python()


@pytest.mark.parametrize(
    ("header", "old", "new", "names"),
    [
        ("detector_bus.vh", "16'h0031", "16'h0032", {"CFG_THRESHOLD_REFRACTORY"}),
        ("records.vh", "118:112", "118:111", {"TRACE_CHANNEL"}),
        ("board_map.vh", "STATE_ARMED", "STATE_LIVE", {"STATE_ARMED", "STATE_LIVE"}),
    ],
)
def test_that_check_sees_a_wrong_value_or_name(tmp_path, header, old, new, names):
    planted = in_verilog(tmp_path, plant(tmp_path, header, old, new))
    assert {name for name, _ in planted.items() ^ in_python().items()} == names
