"""What 4 s of mains buzz on the trigger channel does, without and with a dose budget.

The signal is synthetic: noise, with a sharp trough in each cycle of 60 Hz, as a dimmer gives.
"""

import argparse
import contextlib
import io
import json

import numpy as np

from sneo import cli, read_log
from sneo_benchmarks._output import verdict
from sneo_benchmarks._whole_command import scratch
from sneo_data.signals import synthetic

RATE_HZ, SECONDS, PULSES = 25_000, 4, 20
_FIRST = {
    "format": "sneo-protocol",
    "version": 1,
    "program": {"channel": 1, "amplitude_ua": 50, "sham": False},
    "rule": {"sources": [0]},
}
PROTOCOLS = {
    "None (version 1)": _FIRST,
    f"{PULSES} in 10 s": _FIRST | {"version": 2, "budget": {"pulses": PULSES, "window_s": 10}},
}


def main(argv: list[str]) -> int:
    argparse.ArgumentParser(prog="make bench ARGS=buzz", description=__doc__).parse_args(argv)
    noise = synthetic.Background(lfp_uv=0, hum_uv=0)
    microvolts = noise.draw(SECONDS * RATE_HZ, 2, RATE_HZ, np.random.default_rng(0))
    synthetic.Unit(150).add(microvolts[:, 0], np.arange(1, 60 * SECONDS) / 60, RATE_HZ)
    print("| Budget | Pulses | Alarm | Exit status |\n|---|---|---|---|")
    with scratch() as folder:
        np.save(folder / "buzz.npy", synthetic.to_codes(microvolts))
        for at, (name, protocol) in enumerate(PROTOCOLS.items()):
            (folder / "protocol.json").write_text(json.dumps(protocol))
            flags = ["--replay", folder / "buzz.npy", "--rate", RATE_HZ, "--gain", 0.195]
            flags += ["--protocol", folder / "protocol.json", "--save", folder / str(at)]
            flags += ["--headless", "--arm", "--speed", "max"]
            with (
                contextlib.redirect_stdout(io.StringIO()),
                contextlib.redirect_stderr(io.StringIO()),
            ):
                status = cli.main(["live", *map(str, flags)])
            log = read_log(next((folder / str(at)).glob("*_log.jsonl")))
            alarms = "; ".join(each["text"] for each in log.of("alarm"))
            print(f"| {name} | {len(log.stimuli)} | {alarms or 'None'} | {status} |")
    held = len(log.stimuli) == PULSES and bool(alarms) and status != 0
    verdict("the budget holds, with an alarm and a failure", held)
    return not held
