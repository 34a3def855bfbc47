"""`make formal [ARGS=name]`: every task of every SymbiYosys file in verif/formal."""

import argparse
import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from sneo_tools.programs import ToolError, find
from sneo_verif.runner.folders import BUILD, ROOT, cores, shown

PROOFS = ROOT / "verif" / "formal"
TIME_LIMIT_S = 600


@dataclass(frozen=True)
class Task:
    file: Path
    name: str
    mode: str
    depth: int

    def __str__(self) -> str:
        return f"{self.file.stem}.{self.name}"

    @property
    def claim(self) -> str:
        return {
            "prove": "proven for all time",
            "bmc": f"holds for {self.depth} steps",
            "cover": f"every cover reached within {self.depth} steps",
        }[self.mode]


@dataclass(frozen=True)
class Verdict:
    task: Task
    fault: str
    seconds: float
    log: Path
    refuted: bool = False
    """The solver found the fault, where otherwise a tool failed or time ran out."""

    @property
    def passed(self) -> bool:
        return not self.fault


def _sby(*arguments: str | Path) -> list[str | Path]:
    return [Path(sys.executable).with_name("yowasp-sby"), *arguments]


def _environment() -> dict[str, str]:
    """yosys, its helpers and this environment's python and z3, ahead of any others."""
    first = [Path(sys.executable).parent, find("yosys").parent]
    return {**os.environ, "PATH": os.pathsep.join([*map(str, first), os.environ["PATH"]])}


def tasks(file: Path) -> list[Task]:
    def ask(*arguments: str | Path) -> str:
        done = subprocess.run(_sby(*arguments), cwd=file.parent, capture_output=True, text=True)
        if done.returncode:
            reason = (done.stdout + done.stderr).strip().rpartition("\n")[2]
            raise ToolError(f"sby cannot read {file.name} ({reason}); mend it")
        return done.stdout

    found = []
    for name in ask("--dumptasks", file).split():
        options = dict(re.findall(r"^(mode|depth) (\w+)", ask("--dumpcfg", file, name), re.M))
        found.append(Task(file, name, options.get("mode", ""), int(options.get("depth", 20))))
    modes = {task.mode for task in found}
    if modes - {"prove", "bmc"} != {"cover"} or modes == {"cover"}:
        raise ToolError(f"{file.name} needs a proof task and a cover task that shows it is alive")
    return found


def run(task: Task, build: Path = BUILD / "formal", overlay: Path | None = None) -> Verdict:
    """The files in `overlay` replace those of the same name."""
    build.mkdir(parents=True, exist_ok=True)
    folder, log, start = build / str(task), build / f"{task}.log", time.monotonic()
    nearby = os.path.relpath(folder, task.file.parent)  # sby cannot take a space in this path
    script = task.file.read_text()
    for file in overlay.iterdir() if overlay else ():
        path = os.path.relpath(file, task.file.parent)
        script = re.sub(rf"^\S*/{re.escape(file.name)}$", path, script, flags=re.M)
    (copy := build / f"{task}.sby").write_text(script)
    with log.open("w") as output:
        process = subprocess.Popen(
            _sby("-f", "-d", nearby, copy.resolve(), task.name),
            cwd=task.file.parent,
            env=_environment(),
            stdout=output,
            stderr=subprocess.STDOUT,
        )
        try:
            process.wait(TIME_LIMIT_S)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGTERM)  # sby then stops its solvers
            process.wait()
            return Verdict(task, f"not settled in {TIME_LIMIT_S} s", TIME_LIMIT_S, log)
    kind, fault = "cover" if task.mode == "cover" else "assert", ""
    if process.returncode or not (folder / "PASS").exists():
        said = log.read_text()
        if fault := _refutation(said, task, folder):
            return Verdict(task, fault, time.monotonic() - start, log, refuted=True)
        errors = re.findall(r"ERROR: .*", said) or said.splitlines()[-1:]
        fault = f"sby stopped ({''.join(errors[:1])})"
    elif f"cell ${kind} " not in (folder / "model" / "design_prep.il").read_text():
        fault = f"the design has no {kind} statement"  # which sby calls a pass
    return Verdict(task, fault, time.monotonic() - start, log)


def _refutation(log: str, task: Task, folder: Path) -> str:
    """The first assertion that failed, or cover that was not reached, from sby's summary."""
    failed = re.findall(r"failed assertion (\S+) at (\S+)", log)
    failed = re.findall(r"failed assertion (\S+) at (\S+) step", log) or failed  # from reset
    missed = re.findall(r"unreached cover statements:\n.*summary: +(\S+) at (\S+)", log)
    for label, places in (failed or missed)[:1]:
        name, line = re.findall(r"([\w.]+):(\d+)\.", places)[-1]
        text = (folder / "src" / name).read_text().splitlines()[int(line) - 1].strip()
        listed = (each for each in task.file.read_text().split() if Path(each).name == name)
        home = max(listed, key=len, default=name)
        where = f"{shown((task.file.parent / home).resolve())}:{line}: {text}"
        if not failed:
            return f"{where} is not reached"
        how = "" if "DONE (FAIL" in log else " in the induction, perhaps from an unreachable state"
        traces = [f"; trace: {shown(each)}" for each in sorted(folder.glob("engine_*/trace*.vcd"))]
        named = "" if "_witness_" in label or "$" in label else f" ({label})"
        return f"{where} fails{named}{how}{''.join(traces[:1])}"
    return ""


def last_seconds(task: Task) -> float:
    """What it took in the last `make formal`, or else a guess."""
    log = BUILD / "formal" / f"{task}.log"
    found = re.findall(r"Elapsed clock time.*\((\d+)\)", log.read_text()) if log.exists() else []
    return 1 + int(found[0]) if found else 5


def main() -> int:
    known = {file.stem: file for file in sorted(PROOFS.glob("*.sby"))}
    parser = argparse.ArgumentParser(prog="make formal", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(known))
    parser.add_argument("-j", "--jobs", type=int, default=cores())
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"there is no proof {min(unknown)!r}; choose from {', '.join(known)}")
    if arguments.jobs < 1:
        parser.error("give -j 1 or more")

    passed = failed = 0
    with ThreadPoolExecutor(arguments.jobs) as pool:
        listed = pool.map(tasks, [known[name] for name in arguments.names or known])
        for verdict in pool.map(run, [task for each in listed for task in each]):
            failure = f"FAILED: {verdict.fault}; see {shown(verdict.log)}"
            outcome = verdict.task.claim if verdict.passed else failure
            print(f"{verdict.task!s:<36}{verdict.seconds:5.0f} s  {outcome}", flush=True)
            passed, failed = passed + verdict.passed, failed + (not verdict.passed)
    print(f"formal: {passed} passed, {failed} failed")
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ToolError as error:
        sys.exit(f"formal: {error}")
