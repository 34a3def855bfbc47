"""No code outside a detector's own folders, the tables and detector_select.v names that detector.

A new detector is then a row and some folders, and nothing else needs to learn of it. Comments and
docstrings may name one.
"""

import ast
import re

import pytest

from sneo_models.detect.table import DETECTORS
from sneo_tools import hdl
from sneo_tools.paths import CHECKOUT

SOURCE = ("benchmarks", "data", "examples", "hdl", "host", "models", "tools", "verif")
OWN_FOLDERS = (
    "hdl/detect/{}/",
    "models/sneo_models/detect/{}/",
    "host/sneo/detectors/{}/",
    "verif/sneo_verif/testbenches/{}/",
    "verif/sneo_verif/testbenches/stream/detectors/{}/",
    "verif/sneo_verif/testbenches/stream/detectors/{}.py",
    "benchmarks/sneo_benchmarks/detectors/{}/",
)
TABLES = (
    "models/sneo_models/detect/table.py",
    "hdl/include/detector_bus.vh",
    "hdl/board/detector_select.v",
)
ALSO_OTHER_WORDS = ("sneo", "threshold", "matched")
"""The package, and common words. These count only where they plainly stand for a detector."""


def pattern(name):
    if name not in ALSO_OTHER_WORDS:
        return rf"(?<![a-z]){name}(?![a-z])"
    chooses = r"detector|BOARD_IDS|Settings\(|row\.name|Test\("
    return (
        rf"\b{name}_detector|detect(ors)?[./]{name}\b|\bstream_{name}\b|_CFG_{name}_"
        rf"|detect(ors)? import {name}\b|--detector {name}\b"
        rf"|({chooses}).{{0,60}}'{name}'|'{name}'.{{0,30}}({chooses})"
    )


class WithoutDocstrings(ast.NodeTransformer):
    def visit_Expr(self, node):
        return ast.Pass() if isinstance(node.value, ast.Constant) else node


def lines_that_name(name, file):
    if file.suffix == ".py":
        code = ast.unparse(WithoutDocstrings().visit(ast.parse(file.read_text())))
    else:
        code = hdl.code(file)
    return [line.strip() for line in code.splitlines() if re.search(pattern(name), line, re.I)]


def strays(name, root):
    allowed = (*TABLES, *(folder.format(name) for folder in OWN_FOLDERS))
    return [
        f"{file.relative_to(root)}: {line}"
        for folder in SOURCE
        for file in sorted((root / folder).rglob("*"))
        if file.suffix in (".py", ".v", ".vh", ".sv", ".svh", ".cpp")
        and not file.relative_to(root).as_posix().startswith(allowed)
        and name in file.read_text().lower()
        for line in lines_that_name(name, file)
    ]


@pytest.mark.parametrize("name", DETECTORS)
def test_only_its_own_folders_name_a_detector(name):
    assert not (found := strays(name, CHECKOUT)), "\n".join(found)


@pytest.mark.parametrize(
    ("name", "file", "text", "found"),
    [
        ("mea", "host/sneo/run.py", "if settings.detector == 'mea': pass", True),
        ("mea", "host/sneo/detectors/mea/run.py", "if settings.detector == 'mea': pass", False),
        ("mea", "host/sneo/run.py", '"""For mea."""\nmean = measure()  # not mea', False),
        ("robust", "hdl/detect/sneo/top.v", "robust_detector inner ();", True),
        ("sneo", "tools/a.py", "from sneo_models.detect.sneo.model import Sneo", True),
        ("sneo", "tools/a.py", 'long = row.name in ("sneo",)', True),
        ("sneo", "tools/a.py", 'import sneo\nsneo.detect(cache("sneo"))', False),
        ("sneo", "hdl/board/a.v", "wire a = b == `SNEO_CFG_SNEO_LEVEL;", True),
        ("threshold", "data/a.py", 'row = DETECTORS["threshold"]', True),
        ("threshold", "data/a.py", 'threshold = trace["threshold"]', False),
    ],
)
def test_a_planted_name_is_found_and_a_lookalike_is_not(tmp_path, name, file, text, found):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(text)
    assert bool(strays(name, tmp_path)) == found
