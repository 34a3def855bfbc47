"""What every bench is made of, and the one runner that builds and simulates them all."""

from sneo_verif.runner.bench import Bench, BenchError, Test
from sneo_verif.runner.coverage import Covergroup, Cross, Point
from sneo_verif.runner.result import Case, Result
from sneo_verif.runner.run import Window, simulate
from sneo_verif.runner.target import Target, plant
from sneo_verif.runner.test import BenchTest, Knobs, Options, note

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
    "Window",
    "note",
    "plant",
    "simulate",
]
