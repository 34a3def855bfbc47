"""Show what happened in a session that `sneo live --save FOLDER` saved.

  sneo report FOLDER
  sneo report FOLDER -o mouse7.html -o mouse7.nwb --subject-id mouse7

It reads the log, events, signal and waveforms of every run, and detects nothing anew.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sneo.cli import options
from sneo.errors import OutputError
from sneo.formats import FORMATS, REPORT
from sneo.pipeline.options import Subject


def configure(parser: ArgumentParser) -> None:
    about = "the saved folder, or one session's NAME_log.jsonl in it"
    parser.add_argument("folder", metavar="FOLDER", type=Path, help=about)
    about = "ends in .html or .nwb; may be repeated (default: report.html, in the folder)"
    parser.add_argument("-o", "--output", metavar="FILE", type=Path, action="append", help=about)
    options.add(parser, Subject)


def run(arguments: Namespace) -> int:
    from sneo.analysis.experiment import Experiment
    from sneo.formats.saved_session import SavedRun, read_sessions
    from sneo.formats.staging import Staging
    from sneo.report import session
    from sneo.report.session.timeline import findings
    from sneo_data.errors import InputError, counted

    given, subject = arguments.folder, options.given(arguments, Subject)
    logs = read_sessions(given)
    outputs = arguments.output or [logs[0].path.parent / "report.html"]
    for path in outputs:
        if not (REPORT.matches(path) or FORMATS["nwb"].matches(path)):
            raise OutputError(f"the name {path} does not say its format; end it with .html or .nwb")
        if len(logs) > 1 and not REPORT.matches(path):
            raise OutputError(
                f"{given} has {len(logs)} sessions, and an NWB file holds one; "
                f"give its log, such as {logs[-1].path}"
            )
    experiments = [Experiment(SavedRun(log, number)) for log in logs for number in log.runs]
    if not experiments:
        raise InputError(f"no run was started in {given}, so there is nothing to report")
    options.warn(f"no run was started in {log.path}" for log in logs if not log.runs)
    with Staging(log.path for log in logs) as staging:
        for path in outputs:
            if REPORT.matches(path):
                session.write(staging.stage(path), given.resolve().name, experiments)
            else:
                from sneo.report.session import nwb

                nwb.write(staging.stage(path), experiments, subject.given)
    for saved in (each.run for each in experiments):
        options.warn(f"run {saved.number}: {text}" for _, text in findings(saved))
        events, shams = sum(len(each.frames) for each in saved.trains), saved.stimuli["sham"].sum()
        print(
            f"{saved.log.path.name}, run {saved.number}: "
            f"{(saved.end - saved.first) / saved.rate_hz:,.1f} s, {counted(events, 'event')}, "
            f"{counted(len(saved.stimuli) - shams, 'real pulse')} and {counted(shams, 'sham')}"
        )
    print("Wrote", ", ".join(map(str, outputs)))
    return 0
