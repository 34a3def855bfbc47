"""A real XEM6010 or XEM7310, through Opal Kelly's `ok` module. This has never met a board."""

import contextlib
import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sneo.board.driver import Board
from sneo.board.endpoints import Endpoints
from sneo.board.link import UsbLink
from sneo.board.modules import XEM6010, Module, check_bitfile, module_of
from sneo.board.panel import BoardError, FrontPanel
from sneo.board.usb3 import Usb3Panel
from sneo_models.board.registers import WIRE_OUTS, State, WireIn

_ERRORS = {
    -1: "failed",
    -2: "timed out",
    -3: "the FPGA did not accept it",
    -4: "transfer error",
    -5: "communication error",
    -6: "invalid bitstream",
    -7: "file error",
    -8: "the device is not open",
    -9: "invalid endpoint",
}
_LOADING_TIMEOUT_MS, _TIMEOUT_MS = 1000, 250
"""The second is well inside the watchdog's second, so that a hung call disarms sooner than it."""


def open_board(bitfile: str | os.PathLike[str], serial: str = "") -> Board:
    """Load `bitfile` into the board with this serial number, or into the only one."""
    path = Path(bitfile)
    if not path.is_file():
        raise BoardError(f"there is no bitfile {path}; `make bitstream` builds one")
    device = OpalKelly(serial)
    try:
        module = device.module()
        check_bitfile(path, module)
        panel: FrontPanel = Usb3Panel(device) if module.usb == 3 else device
        device.end_run(panel)
        device.configure(path, module)
        return Board(panel, module, UsbLink.measure(panel, time.perf_counter))
    except BaseException:
        device.close()
        raise


class OpalKelly:
    """A FrontPanel."""

    def __init__(self, serial: str = "") -> None:
        try:
            import ok
        except ImportError as error:
            raise BoardError(
                f"Opal Kelly's `ok` module cannot be imported ({error}); install their FrontPanel "
                "SDK and put its Python folder on PYTHONPATH"
            ) from None
        if not (hasattr(ok, "FrontPanelDevices") or hasattr(ok, "okCFrontPanel")):
            raise BoardError(
                f"the module `ok` at {getattr(ok, '__file__', '?')} is not Opal Kelly's; "
                "put the FrontPanel SDK's Python folder first on PYTHONPATH"
            )
        self._device: Any = _open(ok, serial)
        self._device.SetTimeout(_LOADING_TIMEOUT_MS)
        self._port: Any = None

    def module(self) -> Module:
        return module_of(int(self._device.GetBoardModel()))

    def _find_port(self) -> bool:
        """From FrontPanel 6, the wires and pipes belong to an object of their own."""
        self._port = self._device if self._device.IsFrontPanelEnabled() else None
        if hasattr(self._port, "GetFPGADataPortClassic"):
            self._port = self._device.GetFPGADataPortClassic()
        return self._port is not None

    def configure(self, bitfile: Path, module: Module) -> None:
        if module == XEM6010:  # the XEM7310 has a plain oscillator
            self._check(self._device.LoadDefaultPLLConfiguration())
        if code := self._device.ConfigureFPGA(str(bitfile)):
            raise BoardError(
                f"{bitfile} could not be loaded ({_reason(code)}); give a file built for the "
                + module.name
            )
        if not self._find_port():
            raise BoardError(f"{bitfile} has no FrontPanel; load a file from `make bitstream`")
        self._device.SetTimeout(_TIMEOUT_MS)

    def end_run(self, panel: FrontPanel) -> None:
        """A chip drives current until it is told to stop, and an FPGA being loaded tells it
        nothing. So a run left by an earlier program is brought to its end first."""
        if self._find_port():
            with contextlib.suppress(BoardError):  # another design, or a dead one
                earlier = Endpoints(panel)
                earlier.set({WireIn.CONTROL: 0})
                earlier.wait("stop", lambda: State.STOPPED in earlier.state)

    def set_wires(self, values: Mapping[int, int]) -> None:
        for address, value in values.items():
            self._check(self._port.SetWireInValue(address, value))
        self._check(self._port.UpdateWireIns())

    def get_wires(self) -> Sequence[int]:
        self._check(self._port.UpdateWireOuts())
        return [self._port.GetWireOutValue(address) & 0xFFFF for address in WIRE_OUTS]

    def trigger(self, address: int, bit: int) -> None:
        self._check(self._port.ActivateTriggerIn(int(address), int(bit)))

    def write_pipe(self, address: int, data: bytes) -> None:
        self._check(self._port.WriteToPipeIn(int(address), bytearray(data)), len(data))

    def read_pipe(self, address: int, size: int) -> bytes:
        data = bytearray(size)
        self._check(self._port.ReadFromPipeOut(int(address), data), size)
        return bytes(data)

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        self._device.Close()

    def _check(self, result: int | None, wanted: int = 0) -> None:
        """Older FrontPanel versions return nothing from the two Update calls."""
        if result is None:
            result = 0 if self._device.IsOpen() else -8
        if result != wanted:
            reason = _reason(result) if result < 0 else f"{result} of {wanted} bytes moved"
            raise BoardError(
                f"the board has stopped answering ({reason}); check its USB cable and power"
            )


def _open(ok: Any, serial: str) -> Any:
    if hasattr(ok, "FrontPanelDevices"):
        devices = ok.FrontPanelDevices()
        serial = _choose(serial, [devices.GetSerial(i) for i in range(devices.GetCount())])
        device = devices.Open(serial)
    else:  # older versions
        device = ok.okCFrontPanel()
        listed = [device.GetDeviceListSerial(i) for i in range(device.GetDeviceCount())]
        serial = _choose(serial, listed)
        device.OpenBySerial(serial)
    if device is None or not device.IsOpen():
        raise BoardError(f"board {serial} cannot be opened; close any other program that uses it")
    return device


def _choose(serial: str, found: Sequence[str]) -> str:
    if not found:
        raise BoardError("no Opal Kelly board is connected; check its power and USB cable")
    if serial in found or (not serial and len(found) == 1):
        return serial or found[0]
    problem = f"no board has the serial number {serial}" if serial else "several are connected"
    raise BoardError(f"{problem}; give the serial number of one of {', '.join(found)}")


def _reason(code: int) -> str:
    return _ERRORS.get(code, f"FrontPanel error {code}")
