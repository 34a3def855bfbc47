"""The public surface as lines of text, one fact a line. A release may add lines, never lose one."""

import argparse
import dataclasses
import enum
import inspect
import re
import subprocess
import tempfile
from pathlib import Path

import sneo
from sneo.cli import build_parser
from sneo_models import settings
from sneo_models.board import registers
from sneo_models.detect.mea.registers import NOISE, OFFSET
from sneo_models.detect.table import DETECTORS
from sneo_models.intan import bus
from sneo_tools.paths import CHECKOUT
from sneo_verif import testbenches
from sneo_verif.signoff import formal, yosys
from sneo_verif.signoff.mutate.units import UNITS
from sneo_verif.signoff.synth.designs import DESIGNS

PUBLIC_MEMBERS = {
    "Detections": ("spike_trains", "peaks"),
    "Settings": ("save", "load"),
}


def flags():
    """Of the `sneo` command, with the number of values that each takes, its default and choices."""
    parser = build_parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    for command, each in {"": parser, **commands.choices}.items():
        for action in each._actions:
            for flag in action.option_strings or [action.metavar]:
                name = " ".join(f"sneo {command} {flag}".split())
                repeats = " repeats" * isinstance(action, argparse._AppendAction)
                yield f"{name} nargs={action.nargs} default={action.default}{repeats}"
                yield from (f"{name} {choice}" for choice in action.choices or ())


def python_names():
    """With each argument's default, and its place if it may be given by position."""
    for name in sneo.__all__:
        thing = getattr(sneo, name)
        yield f"sneo.{name}"
        if inspect.isclass(thing) and issubclass(thing, BaseException):
            bases = (base for base in thing.__mro__ if base.__module__ == "builtins")
            yield from (f"sneo.{name} is a {base.__name__}" for base in bases)
            continue
        yield from _arguments(f"sneo.{name}", thing)
        if dataclasses.is_dataclass(thing):
            yield from (f"sneo.{name}.{field.name}" for field in dataclasses.fields(thing))
        for member in PUBLIC_MEMBERS.get(name, ()):
            yield f"sneo.{name}.{member}"
            yield from _arguments(f"sneo.{name}.{member}", getattr(thing, member))


def _arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        text = str(each.replace(annotation=each.empty))
        yield f"{name}({text})" + f" at {place}" * (each.kind is each.POSITIONAL_OR_KEYWORD)


def tops():
    """Each port in its place, and each parameter with its default, as yosys elaborates them."""
    for top in (*(row.top for row in DETECTORS.values()), "xem6010_top", "rhythm_stim_addon"):
        with tempfile.TemporaryDirectory() as scratch:
            script = [*yosys.elaborate(top, {}), "blackbox =*", "write_json top.json"]
            yosys.run(script, Path(scratch))
            module = yosys.read_module(Path(scratch, "top.json"), top)
        for place, (name, port) in enumerate(module["ports"].items()):
            signed = " signed" * port.get("signed", 0)
            yield f"{top} {port['direction']}{signed} [{len(port['bits']) - 1}:0] {name} at {place}"
        for name, bits in module["parameter_default_values"].items():
            yield f"{top} parameter {name} = {int(bits, 2)}"


def addresses():
    """The detectors' settings and the board's registers. Other tests hold the RTL to these."""
    yield f"detector BLIND_FRAMES {settings.BLANKING_FRAMES:#06x}"
    for name in ("RATE_KHZ", "POLARITY", "MUTE"):
        yield f"detector {name} {getattr(settings, name):#06x}"
    yield from (f"mea NOISE {NOISE:#06x}", f"mea OFFSET {OFFSET:#06x}")
    for row in DETECTORS.values():
        yield f"{row.name} DETECTOR={row.board_id}"
        for each in row.settings:
            yield f"{row.name} {each.name} {each.address:#06x} default {each.default:g}"
            if each.table:
                yield f"{row.name} {each.name} per channel {each.table:#06x}"
    for name in ("DESIGN_ID", "COMMANDS"):
        yield f"board {name} {getattr(registers, name):#06x}"
    for module in (settings, registers, bus):
        for kind in vars(module).values():
            if isinstance(kind, enum.EnumType):
                yield from (f"{kind.__name__}.{each.name} {each.value:#06x}" for each in kind)


def make_arguments():
    """The targets, and the flags and names that each takes in ARGS."""
    targets = re.search(r"^\.PHONY: (.*)", (CHECKOUT / "Makefile").read_text(), re.M)[1].split()
    yield from (f"make {target}" for target in targets)
    benchmarks = _make("bench", "none").partition("choose from ")[2].splitlines()[0].split(", ")
    proofs = [task for file in formal.PROOFS.glob("*.sby") for task in formal.tasks(file)]
    named = {
        "formal": {name for task in proofs for name in (task.file.stem, str(task))},
        "mutate": {unit.module for unit in UNITS},
        "synth": DESIGNS,
        "bench": benchmarks,
    }
    for target, names in named.items():
        yield from (f"make {target} {name}" for name in sorted(names))
    asked = [(target, "") for target in set(targets) - {"setup", "test", "clean", "bench"}]
    for target, name in [*sorted(asked), *(("bench", f"{name} ") for name in benchmarks)]:
        usage = _make(target, f"{name}--help").partition("\n\n")[0]
        assert usage.startswith("usage:"), usage
        for flag, choices in re.findall(r"\[(-[-\w]+)(?:\s+\{(.*?)\})?", usage):
            yield f"make {target} {name}{flag}"
            yield from (f"make {target} {name}{flag} {each}" for each in choices.split(",") if each)


def _make(target, arguments):
    command = ["make", "--silent", "--no-print-directory", target, f"ARGS={arguments}"]
    done = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)
    return done.stdout + done.stderr


def simulations():
    """What `make sim` takes. The test gives it each line, so an alias will do."""
    yield from (f"TEST={package}" for package in testbenches.packages())
    for bench in testbenches.load():
        yield f"TEST={bench.name} CONFIG={'|'.join(bench.configs)}"
        for test in bench.tests:
            knobs = (f"{name}={'|'.join(map(str, each))}" for name, each in test.cls.KNOBS.items())
            yield " ".join([f"TEST={bench.name}.{test.name}", *(f"KNOBS={each}" for each in knobs)])


SURFACES = (flags, python_names, tops, addresses, make_arguments)
