"""Runs a recording into its result files: all of them, or none."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from sneo.errors import OutputError
from sneo.formats import FORMATS, REPORT, format_of, summary
from sneo.formats.staging import Staging
from sneo.pipeline.logged_stimuli import unlike_the_session
from sneo.pipeline.run import Observer, Run


def write_results(
    run: Run,
    outputs: Sequence[Path],
    report: Path | None = None,
    *,
    observers: Sequence[Observer] = (),
    progress: bool = False,
) -> dict[str, Any]:
    """Execute `run`, and return its summary. A name that cannot be used fails before any work."""
    wanted = [(path, format_of(path)) for path in outputs]
    if report is not None:
        if not REPORT.matches(report):
            raise OutputError(f"the report is a web page; end {report} with {REPORT.ending}")
        wanted.append((report, REPORT))

    for warning in unlike_the_session(run.recording, run.inputs):
        run.warn(warning)
    with Staging([*run.recording.files, *run.inputs]) as staging:
        staged = [(path, staging.stage(path), kind) for path, kind in wanted]
        summaries = {
            path: staging.stage(path) for path in dict.fromkeys(map(summary.beside, outputs))
        }
        for path in outputs:
            _spare_what_is_not_a_result(path)
        names = {path.name for path, _ in wanted}
        kept = {path: _still_described(run, path, names) for path in summaries}
        with ExitStack() as stack:
            writers = [
                stack.enter_context(
                    _closing(resolve_name(run.WRITERS.get(kind, kind.writer))(partial, run))
                )
                for _, partial, kind in staged
            ]
            result = run.execute([*writers, *observers], progress=progress)
        result["outputs"] = {path.name: partial.stat().st_size for path, partial, _ in staged}
        for path, partial in summaries.items():
            summary.write(partial, result | {"outputs": kept[path] | result["outputs"]})
    return result


def _spare_what_is_not_a_result(output: Path) -> None:
    beside = summary.beside(output)
    if not summary.may_replace(beside):
        raise OutputError(
            f"the summary would replace {beside}, which is something else; "
            "choose another name for the events"
        )
    known = output.name in summary.earlier(output).get("outputs", ())
    if not known and FORMATS["nwb"].matches(output) and output.exists() and output.stat().st_size:
        raise OutputError(
            f"{output} exists and may be a recording; choose another name, or remove it"
        )


def _still_described(run: Run, path: Path, replaced: set[str]) -> dict[str, int]:
    """The files of the summary at `path` that this run leaves, if it finds the same events."""
    earlier = summary.earlier(path)
    left = {
        name: size
        for name, size in earlier.get("outputs", {}).items()
        if name not in replaced and path.with_name(name).exists()
    }
    if not left or summary.answers(earlier, run.request()):
        return left
    run.warn(f"left from an earlier run, and no longer described by {path.name}: {', '.join(left)}")
    return {}


@contextmanager
def _closing(writer: Observer) -> Iterator[Observer]:
    try:
        yield writer
    except BaseException:
        with suppress(Exception):  # on a full disk this fails too, and would hide the cause
            writer.close()
        raise
    writer.close()
