"""What every bench is made of, and the one runner that builds and simulates them all."""

from sneo_verif.runner.bench import Bench, BenchError, Test
from sneo_verif.runner.build import Target, plant
from sneo_verif.runner.coverage import Covergroup, Cross, Point
from sneo_verif.runner.in_order import InOrder
from sneo_verif.runner.pins import Pin, start_clock
from sneo_verif.runner.run import Case, Result, run_test, simulate
from sneo_verif.runner.test import BenchTest, Knobs, Options, compared, context, note

__all__ = [
    "Bench",
    "BenchError",
    "BenchTest",
    "Case",
    "Covergroup",
    "Cross",
    "InOrder",
    "Knobs",
    "Options",
    "Pin",
    "Point",
    "Result",
    "Target",
    "Test",
    "compared",
    "context",
    "note",
    "plant",
    "run_test",
    "simulate",
    "start_clock",
]
