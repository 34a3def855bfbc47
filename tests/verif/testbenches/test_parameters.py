"""Every parameter of every public top is off its default in some build that a test runs on."""

import math
import re
from dataclasses import replace

import pytest

from sneo_models.detect.table import DETECTORS
from sneo_tools import hdl
from sneo_tools.paths import CHECKOUT
from sneo_verif import testbenches

TOPS = (*(row.top for row in DETECTORS.values()), "xem6010_top", "rhythm_stim_addon")
MODULES = {**hdl.modules(), **{path.stem: path for path in (CHECKOUT / "verif/hdl").rglob("*.v")}}


def defaults(module):
    """The text of each default, from the module's header."""
    text = hdl.code(MODULES[module])
    header = text[text.index(f"module {module}") :].partition(";")[0]
    return dict(re.findall(r"parameter\b[^=]*?(\w+)\s*= (.*?),?\s*$", header, re.M))


def value(default, config):
    if "$clog2(CHANNELS)" in default:
        return max((config["CHANNELS"] - 1).bit_length(), 1)
    return math.prod(int(factor) for factor in default.split("*"))


def builds(top, benches):
    """The parameters that reach `top` in each config that some test runs on."""
    for bench in benches:
        instance = re.search(rf"\b{top} #\((.*?);", hdl.code(MODULES[bench.top]), re.S)
        passed = dict(re.findall(r"\.(\w+)\((\w+)\)", instance[1])) if instance else {}
        if bench.top == top or (instance and "`PARAMETERS" in instance[1]):
            passed = {name: name for name in defaults(top)}
        for name in {name for test in bench.tests for name in (*test.verilator, *test.icarus)}:
            config = bench.configs[name]
            yield {inner: config[outer] for inner, outer in passed.items() if outer in config}


def never_varied(top, benches):
    found = list(builds(top, benches))
    return [
        name
        for name, default in defaults(top).items()
        if not any(name in build and build[name] != value(default, build) for build in found)
    ]


@pytest.mark.parametrize("top", TOPS)
def test_every_parameter_is_off_its_default_in_some_build(top):
    assert defaults(top)
    assert never_varied(top, testbenches.load()) == []


def test_a_parameter_that_is_only_set_to_its_default_is_named():
    (bench,) = testbenches.load("stream_sneo")
    configs = {name: {**each, "TIMEFRAME_LOG2": 15} for name, each in bench.configs.items()}
    assert never_varied(bench.top, [replace(bench, configs=configs)]) == ["TIMEFRAME_LOG2"]
