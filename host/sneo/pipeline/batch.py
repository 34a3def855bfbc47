"""Many recordings, each into files of its own, here or on a Dask cluster."""

import logging
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from sneo.errors import OutputError, SneoError, one_line
from sneo.formats import FORMATS, REPORT, summary
from sneo.pipeline.job import Job
from sneo.pipeline.writing import write_results

CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Outcome:
    source: str
    status: Literal["done", "skipped", "failed"]
    detail: str
    warnings: Sequence[str] = ()


def plan(
    template: Job, paths: Sequence[Path], folder: Path, formats: Sequence[str], report: bool
) -> list[Job]:
    """A job for each path. All paths are made absolute: a worker has its own working folder."""
    sources = list(dict.fromkeys(Path(os.path.abspath(path)) for path in paths))  # noqa: PTH100
    folder, reading = folder.absolute(), template.reading
    if reading.files:
        reading = replace(reading, stimuli=reading.files[0].absolute())
    return [
        replace(
            template,
            source=source,
            reading=reading,
            outputs=tuple(folder / (name + FORMATS[each].ending) for each in formats),
            report=folder / (name + REPORT.ending) if report else None,
        )
        for source, name in zip(sources, _names(sources), strict=True)
    ]


def _names(sources: Sequence[Path]) -> list[str]:
    """Each recording's own name; where two share it, its suffix, and then folders, are added."""

    def candidates(path: Path) -> list[str]:
        if path.name in ("info.rhs", "info.rhd"):  # the header of a folder that is the recording
            path = path.parent
        parts = [*path.parts[1:-1], path.name if path.is_dir() else path.stem]
        plain = ["_".join(parts[-depth:]) for depth in range(1, len(parts) + 1)]
        suffix = path.suffix.replace(".", "_") if stems[path.parent, path.stem] > 1 else ""
        return [name + suffix for name in plain]

    stems = Counter((source.parent, source.stem) for source in sources)
    remaining = [candidates(source) for source in sources]
    while True:
        # Folded, since the results may go to a disk that ignores case.
        uses = Counter(names[0].casefold() for names in remaining)
        clashing = [names for names in remaining if uses[names[0].casefold()] > 1]
        if not clashing:
            return [names[0] for names in remaining]
        if all(len(names) == 1 for names in clashing):
            raise OutputError(f"two recordings would be named {clashing[0][0]}; run them apart")
        for names in clashing:
            if len(names) > 1:
                del names[0]


def process(job: Job, force: bool = False, progress: bool = False) -> Outcome:
    """Run a job unless its results are already there. It fails in its outcome, not by raising."""
    try:
        run = job.open()
        if not force and (earlier := _finished(job, run.request())):
            return Outcome(str(job.source), "skipped", f"{earlier.name} is up to date")
        result = write_results(run, job.outputs, job.report, progress=progress)
    except Exception as error:
        return _failure(job, error)
    return Outcome(str(job.source), "done", summary.headline(result), result["warnings"])


def _finished(job: Job, request: summary.Summary) -> Path | None:
    """The summary of a whole earlier run with the same inputs and settings, if there is one."""
    path = summary.beside(job.outputs[0])
    earlier = summary.earlier(path)
    if not earlier or "sorting" in earlier:
        return None
    before = {file["path"] for file in earlier["source"].get("files", ())}
    moved = not any(map(os.path.exists, before))
    if not moved and before.isdisjoint(file["path"] for file in request["source"]["files"]):
        raise OutputError(
            f"{path} holds the results of {earlier['source'].get('name')}; "
            "write to another folder, or give --force"
        )
    files = [*job.outputs, *filter(None, [job.report])]
    whole = all(
        file.is_file() and file.stat().st_size == earlier.get("outputs", {}).get(file.name)
        for file in files
    )
    return path if whole and summary.answers(earlier, request) else None


def _failure(job: Job, error: BaseException) -> Outcome:
    unexpected = " ".join(f"{type(error).__name__}: {error}".split())
    return Outcome(str(job.source), "failed", one_line(error) or unexpected)


def on_cluster(jobs: Sequence[Job], address: str, force: bool) -> Iterator[Outcome]:
    """Outcomes as they arrive. The workers need sneo, and the same paths as this machine."""
    from distributed import Client, as_completed

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SneoError(
            f"no Dask scheduler answers at {address} ({error}); check the address and the cluster"
        ) from None
    with client:
        futures = {client.submit(process, job, force, pure=False): job for job in jobs}
        for future in as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:  # the worker died, or lacks sneo
                yield _failure(futures[future], error)
