"""What cocotb imports inside the simulator: one cocotb test for each run that it is asked for."""

import json
import logging
import os
import pickle
import random
import signal
import time
from collections import Counter
from pathlib import Path
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from pyuvm import ConfigDB, uvm_root

from sneo_verif.runner.coverage import all_hits
from sneo_verif.runner.test import Context
from sneo_verif.scoreboards.tally import COMPARED

_JOB = Path(os.environ["SNEO_JOB"])
_RUNS: list[Context] = pickle.loads(_JOB.read_bytes())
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
        run.enter()
        random.seed(run.seed)
        _errors.clear()
        COMPARED.clear()
        ConfigDB().clear()
        ConfigDB().set(None, "*", "run", run)
        logging.getLogger("test").info("%s, seed %d, %s", run.cls.__name__, run.seed, run.knobs)
        hits, cpu, start = Counter(all_hits()), time.process_time(), get_sim_time("us")
        # Unhandled, these signals end the process even in a loop that never returns to Python.
        signal.setitimer(signal.ITIMER_PROF, _cpu_limit(run))
        signal.setitimer(signal.ITIMER_REAL, _cpu_limit(run) * run.cls.SLOWEST)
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
            }
            _JOB.with_name(f"{index}.json").write_text(json.dumps(record, default=_plain))

    limit = None if run.options.seconds else round(run.cls.TIMEOUT_US * 1000)
    return cocotb.test(name=f"run_{index}", timeout_time=limit, timeout_unit="ns")(body)


def _cpu_limit(run: Context) -> float:
    """None (0) when the user has chosen how much to play."""
    return 0 if run.options.seconds else run.cpu_seconds * float(os.environ["SNEO_PATIENCE"])


logging.setLogRecordFactory(_remember_errors)
globals().update({f"run_{index}": _as_test(index, run) for index, run in enumerate(_RUNS)})
