"""What the wrapper for the stock firmware must have been seen to do."""

from pyuvm import uvm_subscriber

from sneo_verif.agents.wires import Change
from sneo_verif.runner import Covergroup, Point
from sneo_verif.testbenches.rhythm_stim.monitor import Endpoints

ADDON = Covergroup(
    "stock_wrapper",
    rate_khz=Point((20, 25, 30)),
    zero_kept=Point(("multiplier", "blanking_window")),
    fault=Point(("torn_frame", "pipe_read_too_far", "unknown_rate")),
    uart=Point(("triggered", "refused")),
)


class AddonCoverage(uvm_subscriber):
    def write(self, report: Endpoints | Change) -> None:
        match report:
            case Change("uart_trigger", 1):
                ADDON.sample(uart="triggered")
            case Endpoints(wires, faults, uart_errors):
                ADDON.sample(uart="refused" if uart_errors else None)
                for name in faults:
                    ADDON.sample(fault=name)
                if wires:
                    ADDON.sample(rate_khz=wires.rate_khz)
                    ADDON.sample(zero_kept=None if wires.half_steps else "multiplier")
                    ADDON.sample(zero_kept=None if wires.blanking_ms else "blanking_window")
