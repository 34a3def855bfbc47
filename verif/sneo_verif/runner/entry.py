"""What cocotb imports inside the simulator: one cocotb test for each run that it is asked for."""

import json
import logging
import pkgutil
import random
import signal
import time
from collections import Counter
from pathlib import Path
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from pyuvm import ConfigDB, uvm_root

from sneo_verif.agents.tally import COMPARED
from sneo_verif.runner.coverage import all_hits
from sneo_verif.runner.test import Context, Options

_JOB = Path("job.json").resolve()
_errors: list[str] = []
_make_record = logging.getLogRecordFactory()


def _remember_errors(*args: Any, **kwargs: Any) -> logging.LogRecord:
    """pyuvm lets a test pass after logger.error; here it does not."""
    record = _make_record(*args, **kwargs)
    if record.levelno >= logging.ERROR:
        _errors.append(record.getMessage())
    return record


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _as_test(index: int, run: Context) -> Any:
    async def body(_: object) -> None:
        random.seed(run.seed)
        _errors.clear()
        COMPARED.clear()
        ConfigDB().clear()
        ConfigDB().set(None, "*", "run", run)
        logging.getLogger("test").info("%s, seed %d, %s", run.cls.__name__, run.seed, run.knobs)
        hits, cpu, start = Counter(all_hits()), time.process_time(), get_sim_time("us")
        # Unhandled, these signals end the process even in a loop that never returns to Python.
        signal.setitimer(signal.ITIMER_PROF, run.cpu_seconds)
        signal.setitimer(signal.ITIMER_REAL, run.cpu_seconds * run.cls.SLOWEST)
        finished = False
        try:
            await uvm_root().run_test(run.cls, keep_set={ConfigDB})
            assert not _errors, f"an error was logged: {_errors[0]}"
            assert COMPARED.total(), "nothing was compared"
            finished = True
        finally:
            record = {
                "finished": finished,
                "compared": COMPARED,
                "notes": run.notes,
                "bins": Counter(all_hits()) - hits,
                "cpu_seconds": time.process_time() - cpu,
                "simulated_us": get_sim_time("us") - start,
                "end_us": get_sim_time("us"),
            }
            _JOB.with_name(f"{index}.json").write_text(json.dumps(record, default=_plain))

    limit = None if run.options.seconds else round(run.cls.TIMEOUT_US * 1000)
    return cocotb.test(name=f"run_{index}", timeout_time=limit, timeout_unit="ns")(body)


def _context(cls: str, options: dict[str, Any], **facts: Any) -> Context:
    path = options["recording"] and Path(options["recording"])
    options |= {"recording": path, "reading": tuple(map(tuple, options["reading"]))}
    return Context(
        pkgutil.resolve_name(cls), options=Options(**options), folder=_JOB.parent, **facts
    )


logging.setLogRecordFactory(_remember_errors)
for _index, _run in enumerate(json.loads(_JOB.read_text())):
    globals()[f"run_{_index}"] = _as_test(_index, _context(**_run))
