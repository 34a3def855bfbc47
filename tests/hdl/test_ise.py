"""Legal Verilog that ISE 14.7 is known to refuse. Every other tool accepts it."""

import re

from sneo_tools.paths import HDL

LOCAL_LOG = re.compile(r"\blocalparam\b[^;]*\$clog2")


def test_no_localparam_calls_clog2():
    """A `parameter` may, and one in the body of a module that has a parameter list is as local."""
    files = list(HDL.rglob("*.v"))
    assert files
    assert [file.name for file in files if LOCAL_LOG.search(file.read_text())] == []


def test_that_check_sees_one():
    assert LOCAL_LOG.search("localparam integer N = 32,\n W = $clog2(N);")
    assert not LOCAL_LOG.search("localparam integer N = 32;\nparameter integer W = $clog2(N);")
