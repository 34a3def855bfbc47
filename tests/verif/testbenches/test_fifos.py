"""The FIFO bench has every size that ships, and fails on a FIFO of the wrong depth."""

import json
import re
from pathlib import Path

import pytest

from sneo_tools import hdl
from sneo_verif.runner import plant
from sneo_verif.signoff import crossings, yosys
from sneo_verif.testbenches import run_test
from sneo_verif.testbenches.fifo import MODULES, shipped


def has_a_fifo(top):
    return any(file.stem in MODULES for file in hdl.sources(top))


def sizes_in(top, parameters, folder):
    """The (module, width, log2 of the depth) of each FIFO in the elaborated design."""
    fifos = " ".join(f"$paramod*{name} $paramod*{name}\\* {name}" for name in MODULES)
    script = [*yosys.elaborate(top, parameters), f"select {fifos}", "proc"]
    yosys.run([*script, "write_json -selected fifos.json"], folder)
    for module in json.loads((folder / "fifos.json").read_text())["modules"].values():
        values = module["parameter_default_values"]
        name = Path(module["attributes"]["src"].split(":")[0]).stem
        yield name, int(values["WIDTH"], 2), int(values["DEPTH_LOG2"], 2)


@pytest.mark.parametrize(("top", "parameters"), list(crossings.public_tops()))
def test_the_bench_has_each_size_that_ships(top, parameters, tmp_path):
    sizes = shipped(parameters.get("PORTS", 1), top == "xem7310_top")
    if top.startswith("xem"):
        names = [name for name in sizes if parameters.get("WAVEFORMS") or "waveform" not in name]
    else:
        names = ["samples", "multipliers", "USB events", "UART events"] * top.endswith("addon")
    found = set(sizes_in(top, parameters, tmp_path)) if has_a_fifo(top) else set()
    assert found == {sizes[name] for name in names}


def test_every_other_fifo_is_made_of_these_two():
    for name, file in hdl.modules().items():
        if re.search("fifo|queue", name):
            assert has_a_fifo(name), file


@pytest.mark.parametrize(
    ("bench", "config", "old", "new", "complaint"),
    [
        ("sync", "60x128", "!count[DEPTH_LOG2]", "count < DEPTH_LOG2**2", "took 49"),
        ("sync", "60x128", "[0:(1<<DEPTH_LOG2)-1]", "[0:63]", "unknown bits"),
        ("cdc", "64x512", "[pushed[DEPTH_LOG2-1:0]]", "[pushed[7:0]]", "FIFO words"),
    ],
)
def test_a_wrong_depth_is_caught(bench, config, old, new, complaint, tmp_path):
    overlay = plant(tmp_path, f"{bench}_fifo", old, new)
    result = run_test(f"fifo_{bench}.fill_and_wrap", tmp_path, config=config, overlay=overlay)
    assert not result.passed
    assert complaint in result.message
