"""What a regression leaves behind: summary.json, junit.xml and report.html."""

import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import jinja2

from sneo_verif.runner.folders import shown
from sneo_verif.signoff.plan import Testpoint
from sneo_verif.signoff.regress.rounds import Regression
from sneo_verif.signoff.regress.score import GOALS, Score, describe, source_lines

SUMMARY_VERSION = 1
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write_all(regression: Regression, title: str, faults: list[str], seconds: float) -> None:
    """`faults` are the reasons, other than failed tests, why this is no sign-off."""
    folder = regression.folder
    summary = summarise(regression, faults, seconds)
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    _junit(regression, faults).write(folder / "junit.xml", "utf-8", xml_declaration=True)
    (folder / "report.html").write_text(_report(regression, title, summary), encoding="utf-8")


def summarise(regression: Regression, faults: list[str], seconds: float) -> dict[str, Any]:
    """A kind of coverage that was not measured is null."""
    figures = regression.score.figures()
    return {
        "version": SUMMARY_VERSION,
        "passed": not (regression.failures or faults),
        "tests": len(regression.results),
        "failures": len(regression.failures),
        **{kind: figures[kind].percent if kind in figures else None for kind in GOALS},
        "without_waivers": {kind: figure.raw_percent for kind, figure in figures.items()},
        "points": {kind: figure._asdict() for kind, figure in figures.items()},
        "faults": faults,
        "seed": regression.seed,
        "rounds": len(regression.rounds),
        "stopped_by": regression.stopped_by,
        "seconds": round(seconds, 1),
    }


def _junit(regression: Regression, faults: list[str]) -> ElementTree.ElementTree:
    """One suite a bench, and one for closure."""
    root, suites = ElementTree.Element("testsuites"), {}

    def add(suite: str, name: str, seconds: float, message: str, details: str = "") -> None:
        if suite not in suites:
            suites[suite] = ElementTree.SubElement(root, "testsuite", name=suite)
        labels = {"classname": suite, "name": name, "time": f"{seconds:.2f}"}
        case = ElementTree.SubElement(suites[suite], "testcase", labels)
        if message:
            ElementTree.SubElement(
                case, "failure", message=_NOT_XML.sub("", message)
            ).text = details

    for result in regression.results:
        target, case = result.target, result.case
        name = f"{case.test.name}[{target.config}-{target.simulator}-{case.seed}]"
        add(target.bench.name, name, result.cpu_seconds, result.message, result.command())
    if faults:
        add("sign-off", "closure", 0, "; ".join(faults))
    for element in (root, *suites.values()):
        element.set("tests", str(len(element.findall(".//testcase"))))
        element.set("failures", str(len(element.findall(".//failure"))))
    ElementTree.indent(root)
    return ElementTree.ElementTree(root)


def _report(regression: Regression, title: str, summary: dict[str, Any]) -> str:
    score = regression.score
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["shown"] = shown
    groups: defaultdict[str, defaultdict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for name, count in score.bins.items():
        group, point, label = name.split(".", 2)
        groups[group][point].append((label, count, _state(score, name, count)))
    points = [_testpoint(point, regression) for point in regression.plan.points]
    files = sorted({point.file for point in score.code})
    return pages.get_template("report.html").render(
        title=title,
        summary=summary,
        regression=regression,
        goals=GOALS,
        figures=score.figures(),
        points=[point for point in points if point],
        empty_bins=score.empty_bins(),
        code_holes=describe(score.code_holes()),
        waived=score.waived(),
        groups=groups,
        files=[(file, score.figures(file), _annotated(score, file)) for file in files],
    )


def _state(score: Score, point: Any, count: int) -> str:
    return "hit" if count else "waived" if score.waiver(point) else "hole"


def _testpoint(point: Testpoint, regression: Regression) -> dict[str, Any] | None:
    """None if its simulations are all outside this regression."""
    results = [result for result in regression.results if point.runs(result.name)]
    if point.tests and not results:
        return None
    bins = regression.score.figure(b for b in regression.score.bins.items() if point.covers(b[0]))
    passed = sum(result.passed for result in results)
    done = passed == len(results) and bins.hit + bins.waived == bins.total
    return {"point": point, "runs": len(results), "passed": passed, "bins": bins, "done": done}


def _annotated(score: Score, file: Path) -> list[dict[str, Any]]:
    """Each line with its least count, and what is missing on it."""
    lines: list[dict[str, Any]] = [
        {"text": text, "counts": [], "state": "", "remarks": []} for text in source_lines(file)
    ]
    points = {point: count for point, count in score.code.items() if point.file == file}
    for point, count in points.items():
        if point.kind != "toggle":
            lines[point.line - 1]["counts"].append(count)
    for state in ("waived", "hole"):
        missed = [point for point, n in points.items() if _state(score, point, n) == state]
        for point, words in describe(missed):
            line, still = lines[point.line - 1], point.kind == "toggle"
            line["state"] = "still" if still and state == "hole" else state
            remark = f"{words} still" if still else f"{point.label} never taken"
            line["remarks"].append(remark + ", waived" * (state == "waived"))
    return lines
