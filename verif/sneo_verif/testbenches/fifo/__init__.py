"""The two FIFOs that all the others are made of, at every size that ships."""

from itertools import product
from typing import NamedTuple

from sneo_verif.runner import Bench, Test
from sneo_verif.testbenches.fifo import tests

MODULES = SYNC, CDC = "sync_fifo", "cdc_fifo"


class Size(NamedTuple):
    module: str
    width: int
    depth_log2: int


def shipped(ports: int, xem7310: bool = False) -> dict[str, Size]:
    """Each FIFO of the board, with waveforms. A test holds this to the elaborated tops."""
    port_bits, waveforms_log2 = (ports - 1).bit_length(), 6 if ports < 4 else 5
    return {
        "UART events": Size(SYNC, 60, 7),
        "multipliers": Size(SYNC, 8, 6),
        "schedule": Size(SYNC, 29, 9),
        "USB events": Size(CDC, 64, 9),
        "samples": Size(CDC, 71, 6 + port_bits),
        "headstage settings": Size(CDC, 32, 6),
        "detector settings": Size(CDC, 33, 6),
        "stimulus log": Size(CDC, 64, 8),
        "raw frames": Size(CDC, 64, 15 if xem7310 else 14),
        "trace": Size(CDC, 128, 10),
        "waveform times": Size(SYNC, 32, 2),
        "waveform events": Size(SYNC, 53 + port_bits, waveforms_log2),
        "waveform words": Size(CDC, 16, 6 + waveforms_log2),
    }


def _bench(top: str) -> Bench:
    builds = product((1, 2, 3, 4), (False, True))
    sizes = {size for build in builds for size in shipped(*build).values()}
    configs = {
        f"{width}x{1 << log2}": {"WIDTH": width, "DEPTH_LOG2": log2}
        for module, width, log2 in sorted(sizes, reverse=True)
        if module == top
    }
    return Bench(
        name="fifo_" + top.removesuffix("_fifo"),
        top=top,
        configs=configs,
        measures=(),  # the spike_path bench does, on Verilator
        tests=(Test(tests.FillAndWrap, icarus=tuple(configs), short=True),),
    )


BENCHES = tuple(map(_bench, MODULES))
