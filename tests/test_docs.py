"""The manual holds together: its links and paths resolve, and its commands parse and run."""

import contextlib
import io
import re
import shlex
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

import sneo
from sneo.cli import build_parser
from sneo_data.signals import synthetic
from support.recordings import write_intan

CHECKOUT = Path(__file__).resolve().parents[1]
FENCE = re.compile(r"^ *```[^\n]*\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^ *(?:\$ )?(?:\S*/)?sneo( .*)?$", re.MULTILINE)
SOURCE = ("benchmarks", "data", "examples", "hdl", "host", "models", "tests", "tools", "verif")
PATH = re.compile(rf"(?<![\w./-])(?:docs|{'|'.join(SOURCE)})/[\w./*-]*")
COMMENT = re.compile(r'""".*?"""|(?:#|//)[^\n]*', re.DOTALL)
COMMENTED = {".py", ".v", ".vh", ".sv", ".svh", ".sby", ".ucf", ".toml", ".cpp", ".js", ".mk"}


def pages(root):
    return [root / "README.md", root / "CONTRIBUTING.md", *sorted((root / "docs").rglob("*.md"))]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them: no punctuation, hyphens for spaces, and a number after a repeat."""
    slugs = [
        re.sub(r"\]\(.*?\)|[^\w -]", "", heading.lower()).replace(" ", "-")
        for heading in re.findall(r"^#+ (.+?) *$", prose(page), re.MULTILINE)
    ]
    return {
        f"{slug}-{earlier}" if (earlier := slugs[:place].count(slug)) else slug
        for place, slug in enumerate(slugs)
    }


def links(page):
    """Each relative link or image: as it is written, its file and its anchor."""
    for written in re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`]*`", "", prose(page))):
        url = urlsplit(written)
        if not url.scheme:
            target = page.parent / unquote(url.path) if url.path else page
            yield written, target.resolve(), unquote(url.fragment)


def commands(page):
    """The arguments of each `sneo` line in a code block, up to a comment, pipe or redirection."""
    for block in FENCE.findall(page.read_text(encoding="utf-8")):
        for line in COMMAND.findall(block.replace("\\\n", " ")):
            yield shlex.split(re.split(r" [|&>]", line)[0], comments=True)


def broken_links(root):
    return [
        f"{page.name}: {written}"
        for page in pages(root)
        for written, target, anchor in links(page)
        if not target.exists()
        or (anchor and target.suffix == ".md" and anchor not in anchors(target))
    ]


def missing_paths(root):
    """Of those that a page or a comment names. NAME stands for any name, as * does."""
    texts = {page: re.sub(r"\]\(.*?\)", "", page.read_text("utf-8")) for page in pages(root)}
    for folder in SOURCE:
        for file in (root / folder).rglob("*"):
            if file.suffix in COMMENTED and file != root / "tests/test_docs.py":
                texts[file] = "\n".join(COMMENT.findall(file.read_text("utf-8")))
    return [
        f"{file.relative_to(root)}: {path}"
        for file, text in texts.items()
        for path in PATH.findall(text)
        if not any(root.glob(path.rstrip("./").replace("NAME", "*")))
    ]


def unlisted_pages(root):
    readme, *others = pages(root)
    listed = {target for _, target, _ in links(readme)}
    return [page.name for page in others if page.resolve() not in listed]


def refused_commands(root):
    parser, refused = build_parser(), []
    for page in pages(root):
        for arguments in commands(page):
            with contextlib.redirect_stderr(io.StringIO()) as said:
                try:
                    parser.parse_args(arguments)
                except SystemExit as stop:
                    if stop.code:  # --help exits too
                        refused.append(f"{page.name}: {said.getvalue().strip()}")
    return refused


CHECKS = [broken_links, missing_paths, unlisted_pages, refused_commands]


@pytest.mark.parametrize("check", CHECKS)
def test_the_manual_has_no(check):
    assert check(CHECKOUT) == []


def test_the_manual_s_commands_are_found():
    shown = {arguments[0] for page in pages(CHECKOUT) for arguments in commands(page)}
    assert shown >= {"demo", "detect", "info", "live", "score", "sort", "tune"}


def failed_commands(readme, folder):
    """Types each command but `make` into a shell, beside a .venv and a synthetic session.rhs."""
    (folder / ".venv").symlink_to(sys.prefix)
    write_intan(folder / "session.rhs", synthetic.recording(0.512, channels=4).codes)
    failed = []
    for line in "".join(FENCE.findall(readme)).replace("\\\n", " ").splitlines():
        if line and not line.startswith("make "):
            # With exec, the time limit ends the command itself and not just its shell.
            done = subprocess.run(
                f"exec {line}", shell=True, cwd=folder, capture_output=True, text=True, timeout=900
            )
            if done.returncode:
                failed.append(f"{line}: {done.stderr}")
    return failed


def test_the_readme_s_commands_run(tmp_path):
    assert failed_commands((CHECKOUT / "README.md").read_text("utf-8"), tmp_path) == []
    for events in (tmp_path / "events.csv", tmp_path / "sneo-demo/events.csv"):
        assert len(sneo.read_events(events).events) > 20
        assert events.with_suffix(".html").exists()


def test_a_command_that_parses_but_fails_is_named(tmp_path):
    readme = "```sh\nmake none\n.venv/bin/sneo info sesion.rhs  # misspelt\n```"
    [fault] = failed_commands(readme, tmp_path)
    assert fault.count("sesion.rhs") == 2  # in the command, and in its message


README = """\
# Top
[A page](docs/page.md#the-sneo-command), [the top](#top), ![a picture](docs/plot.png),
[elsewhere](https://example.org/none.md) and `[code](none.md)`.
[A repeated
heading](docs/page.md#top-1), and [how to help](CONTRIBUTING.md).
"""
CONTRIBUTING = "Copy `hdl/top.v` to `hdl/NAME.v`, as [the README](README.md) says."
VERILOG = "assign half = data/2;  // See docs/plot.png, or docs/page.md."
PAGE = """\
# Top
## The `sneo` command
```sh
# Comment
.venv/bin/sneo detect a.rhs --threshold-uv -70,-90 \\
    --engine model  # --no-flag
sneo info a.rhs | head -3
```
## Top
"""


@pytest.mark.parametrize(
    ("old", "new", "check", "named"),
    [
        ("page.md#top-1", "gone.md", broken_links, "gone.md"),
        ("(docs/plot.png", "(docs/gone.png", broken_links, "gone.png"),
        ("(README.md", "(GONE.md", broken_links, "GONE.md"),
        ("`sneo` command", "command", broken_links, "#the-sneo-command"),
        ("(#top)", "(#bottom)", broken_links, "#bottom"),
        ("#top-1", "#top-2", broken_links, "#top-2"),
        ("#top-1", "#comment", broken_links, "#comment"),
        ("hdl/top.v", "hdl/gone.v", missing_paths, "CONTRIBUTING.md: hdl/gone.v"),
        ("NAME.v", "NAME.sv", missing_paths, "hdl/NAME.sv"),
        ("or docs/page.md", "or docs/gone.md", missing_paths, "hdl/top.v: docs/gone.md"),
        ("(docs/page.md", "(https://example.org/", unlisted_pages, "page.md"),
        ("--threshold-uv", "--threshold", refused_commands, "--threshold"),
        ("--engine model", "--engine fpga", refused_commands, "fpga"),
        ("info a.rhs", "info", refused_commands, "PATH"),
    ],
)
def test_a_planted_fault_is_named(tmp_path, old, new, check, named):
    for name, text in {
        "README.md": README,
        "CONTRIBUTING.md": CONTRIBUTING,
        "docs/page.md": PAGE,
        "docs/plot.png": "",
        "hdl/top.v": VERILOG,
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text.replace(old, new))
    found = {each: faults for each in CHECKS if (faults := each(tmp_path))}
    assert list(found) == [check]
    [fault] = found[check]
    assert named in fault
