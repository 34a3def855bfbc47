import subprocess

import pytest

from sneo_tools import programs
from sneo_tools.programs import ToolError


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """An empty cache, a PATH with only what the test puts there, and no way to fetch."""
    monkeypatch.setenv("SNEO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path))
    run = subprocess.run

    def offline(command, **options):
        if "sneo_tools.programs" in command:
            return subprocess.CompletedProcess(command, 1, "", "Traceback\nno route to host\n")
        return run(command, **options)

    monkeypatch.setattr(subprocess, "run", offline)

    def install(version):
        (tmp_path / "verilator").write_text(f"#!/bin/sh\necho 'Verilator {version} 2025-01-01'\n")
        (tmp_path / "verilator").chmod(0o755)
        return tmp_path / "verilator"

    return install


def test_a_new_enough_program_on_path_is_used(machine):
    installed = machine("5.036")
    assert programs.find("verilator") == installed


def test_an_old_one_is_not_and_a_failed_fetch_names_the_cure(machine):
    machine("5.006")
    with pytest.raises(ToolError, match=r"\(no route to host\).*verilator 5\.036 or later on PATH"):
        programs.find("verilator")


def test_a_missing_compiler_is_named(machine):
    with pytest.raises(ToolError, match=r"make g\+\+: not on PATH"):
        programs.verilator_make_flags()
