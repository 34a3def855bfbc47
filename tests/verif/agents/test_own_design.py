"""examples/own_design and the public agents, from the built wheel, outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from types import SimpleNamespace

import pytest

import sneo_verif
from sneo_tools.paths import CHECKOUT, cache_dir

MODEL_TOP = """module on_model (input clk, rst, output tx);
    wire cs_n, sclk, mosi, miso;
    front_end dut (.*);
    rhs_headstage_model #(.CHIPS(1)) chip (.*);
endmodule
"""
PINS = "sv.SpiPins(dut.cs_n, dut.sclk, dut.mosi, dut.miso)"
ON_MODEL = [
    ("front_end.v", "module front_end", MODEL_TOP + "module front_end"),
    ("Makefile", "/front_end.v", "/front_end.v $(shell sneo-verif model)"),
    ("Makefile", ":= front_end", ":= on_model"),
    ("test_front_end.py", PINS, "dut.chip"),
    ("test_front_end.py", "=18", "=18, batched=True"),
]
# A passive agent beside the active one, whose driver is overridden.
WATCHED = [
    (
        "test_front_end.py",
        "        self.received = []",
        """        class Own(sv.HeadstageDriver): ...
        pyuvm.uvm_factory().set_type_override_by_type(sv.HeadstageDriver, Own)
        self.passive = sv.place(sv.HeadstageAgent, "passive", self, chip, active=False)
        self.received, self.frames = [], []""",
    ),
    (
        "test_front_end.py",
        "def connect_phase(self):",
        """def connect_phase(self):
        assert type(self.chip.driver).__name__ == "Own" and not hasattr(self.passive, "driver")
        self.passive.monitor.frames.connect(sv.export(self.passive, self.frames.append))""",
    ),
    (
        "test_front_end.py",
        "def check_phase(self):",
        """def check_phase(self):
        assert np.array_equal([f.codes for f in self.frames[2:10]], self.codes[2:])""",
    ),
]
PADDED_WITH_CONVERSIONS = [("front_end.v", "32'hC0FF_0000", "32'h0000_0000")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel's files, and its command."""
    folder = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    command = folder / "sneo-verif"
    command.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m sneo_verif "$@"\n')
    command.chmod(0o755)
    return folder


def run(site, folder, *command):
    """The wheel comes before the editable install on the path, and so hides it."""
    env = {
        "PATH": os.pathsep.join([str(site), sysconfig.get_path("scripts"), os.environ["PATH"]]),
        "PYTHONPATH": str(site),
        "SNEO_CACHE": str(cache_dir()),
    }
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def make(site, tmp_path, edits):
    copy = shutil.copytree(CHECKOUT / "examples" / "own_design", tmp_path / "copy")
    for name, old, new in edits:
        text = (copy / name).read_text()
        assert text.count(old) == 1
        (copy / name).write_text(text.replace(old, new))
    return run(site, copy, "make")


def test_the_wheel_has_every_public_name_and_no_bench(site, tmp_path):
    script = (
        "import sys, sneo_verif; assert 'cocotb' not in sys.modules\n"
        "from sneo_verif import *; print(HEADSTAGE_MODEL.resolve(strict=True))"
    )
    assert run(site, tmp_path, sys.executable, "-c", script).stdout.startswith(str(site))
    folders = {path.name for path in (site / "sneo_verif").glob("[!_]*/") if path.is_dir()}
    assert folders == {"agents", "scoreboards"}


@pytest.mark.parametrize(
    "edits",
    [
        [],
        WATCHED + PADDED_WITH_CONVERSIONS,
        ON_MODEL + WATCHED + PADDED_WITH_CONVERSIONS,
    ],
    ids=["as it is", "on bare pins", "on the model"],
)
def test_the_example_passes(edits, site, tmp_path):
    done = make(site, tmp_path, edits)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "PASS=1 FAIL=0" in done.stdout


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("- 4'd2", "- 4'd1", "not those that were played"),
        ("tick > 64", "tick > 64 && tick < 68", "SPI timing: cs_high was 75 ns"),
        ("sclk <= tick < 64", "sclk <= tick < 62", "a word had 31 SCLK pulses"),
        ("{12'd0, slot[3:0],", "{12'd0, slot[3:1], slot == 1,", "channel 2 converted in slot 3"),
    ],
)
def test_a_fault_in_the_design_fails_it(old, new, words, site, tmp_path):
    done = make(site, tmp_path, [("front_end.v", old, new)])
    assert done.returncode
    assert words in done.stdout


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ({"chips": 2}, "give chips=1"),
        ({"slots_per_frame": 15}, "raise slots_per_frame"),
        ({"converts": {0: 3, 1: 3}}, "each only once"),
        ({"converts": {0: 16}}, "channels 0 to 15"),
    ],
)
def test_a_wrong_shape_is_refused(shape, words):
    with pytest.raises(ValueError, match=words):
        sneo_verif.HeadstageConfig(SimpleNamespace(miso="0"), **shape)
