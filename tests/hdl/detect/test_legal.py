"""Each detector's top builds at the edges of its legal parameters, and stops just outside them."""

import subprocess

import pytest

from sneo_models.detect.table import DETECTORS
from sneo_tools.hdl import compiler_arguments, sources
from sneo_tools.programs import find

# The parameter at fault, values that build, and the change to them that must not.
PER_CHANNEL = [
    ("CHANNELS", {"CHANNELS": 1}, {"CHANNELS": 0}),
    ("CHANNELS", {"CHANNELS": 4096}, {"CHANNELS": 4097}),
    ("CHANNEL_W", {"CHANNELS": 1, "CHANNEL_W": 1}, {"CHANNEL_W": 0}),
    ("CHANNEL_W", {"CHANNELS": 32, "CHANNEL_W": 5}, {"CHANNELS": 33}),
    ("CHANNEL_W", {"CHANNEL_W": 12}, {"CHANNEL_W": 13}),
]
OWN = {
    "sneo": [
        ("TIMEFRAME_LOG2", {"TIMEFRAME_LOG2": 1}, {"TIMEFRAME_LOG2": 0}),
        ("TIMEFRAME_LOG2", {"TIMEFRAME_LOG2": 40}, {"TIMEFRAME_LOG2": -1}),
    ],
    "robust": [
        ("TIMEFRAME_LOG2", {"TIMEFRAME_LOG2": 35, "CHANNELS": 1}, {"CHANNELS": 2}),
        ("TIMEFRAME_LOG2", {"TIMEFRAME_LOG2": 24, "CHANNELS": 4095}, {"CHANNELS": 4096}),
        ("TIMEFRAME_LOG2", {"TIMEFRAME_LOG2": 0}, {"TIMEFRAME_LOG2": 37}),
    ],
    "matched": [
        ("TIMEFRAME_LOG2", {"TIMEFRAME_LOG2": 35, "CHANNELS": 1}, {"CHANNELS": 2}),
        ("CLOCKS_PER_SAMPLE", {"CLOCKS_PER_SAMPLE": 16}, {"CLOCKS_PER_SAMPLE": 32}),
        ("CLOCKS_PER_SAMPLE", {"CLOCKS_PER_SAMPLE": 4}, {"CLOCKS_PER_SAMPLE": 3}),
    ],
    "adabandflt": [("TIMEFRAME_LOG2", {"TIMEFRAME_LOG2": 15}, {"TIMEFRAME_LOG2": 16})],
    "mea": [
        ("COLUMNS", {"CHANNELS": 12, "COLUMNS": 3}, {"COLUMNS": 2}),
        ("CHANNELS", {"CHANNELS": 9, "COLUMNS": 3}, {"CHANNELS": 6}),
        ("CHANNELS", {"CHANNELS": 12, "COLUMNS": 4}, {"CHANNELS": 13}),
        ("CHANNELS", {"CHANNELS": 4096, "COLUMNS": 4}, {"CHANNELS": 4100}),
        ("CHANNEL_W", {"CHANNEL_W": 12}, {"CHANNEL_W": 11}),
        ("CHANNEL_W", {"CHANNELS": 9, "COLUMNS": 3, "CHANNEL_W": 12}, {"CHANNEL_W": 13}),
    ],
}
EDGES = [
    (row.top, *edge)
    for name, row in DETECTORS.items()
    for edge in OWN.get(name, []) + ([] if row.whole_array else PER_CHANNEL)
]


def build(top, parameters):
    overrides = (f"-P{top}.{name}={value}" for name, value in parameters.items())
    command = [find("iverilog"), "-g2005", "-tnull", "-s", top, *overrides]
    command += compiler_arguments(sources(top))
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize(("top", "name", "inside", "change"), EDGES, ids=str)
def test_the_edge_is_where_the_header_says(top, name, inside, change):
    built = build(top, inside)
    assert built.returncode == 0, built.stderr
    stopped = build(top, inside | change)
    assert stopped.returncode and f"{name}_must_be" in stopped.stderr, stopped.stderr
