"""What every bench is made of, and the one runner that builds and simulates them all."""

from sneo_verif.runner.bench import Bench, BenchError, Test
from sneo_verif.runner.build import Target, plant
from sneo_verif.runner.coverage import Covergroup, Cross, Point
from sneo_verif.runner.run import Case, Result, run_test, simulate
from sneo_verif.runner.test import BenchTest, Knobs, Options, context, note

__all__ = [
    "Bench",
    "BenchError",
    "BenchTest",
    "Case",
    "Covergroup",
    "Cross",
    "Knobs",
    "Options",
    "Point",
    "Result",
    "Target",
    "Test",
    "context",
    "note",
    "plant",
    "run_test",
    "simulate",
]
