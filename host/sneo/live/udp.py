"""Events out and stimulation commands in, as the 16-byte datagrams of Tambaro et al. 2021.

The dialect `units` has a version where theirs has 0, and the unit as a fifth word.
"""

import socket
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo.errors import SneoError
from sneo_models.settings import SettingError

_EVENT = struct.Struct(">IIii")
_UNIT_EVENT, _UNITS_VERSION = struct.Struct(">IIiiI"), 1
_COMMAND = struct.Struct(">ii8x")
_WORD = 0xFFFF_FFFF
_MOST_COMMANDS = 64
"""Read in one poll, so that a flood cannot hold the loop."""


def _open(host: str, port: int) -> tuple[socket.socket, Any]:
    """The name is looked up once, here. IPv4 wins, as most listeners on `localhost` use it."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        raise SneoError(f"there is no host {host!r}; give its name or its IP address") from None
    family, kind, _, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    opened = socket.socket(family, kind)
    opened.setblocking(False)
    return opened, address


class EventSender:
    """One datagram per event. One that the system will not take at once is counted in `lost`."""

    def __init__(self, host: str, port: int, dialect: str, numbers: Sequence[int]) -> None:
        self._socket, self.address = _open(host, port)
        self._as_intervals, self._with_unit = dialect == "2023", dialect == "units"
        self.numbers = numbers
        self.sent = self.lost = 0
        self.restart(0)

    def restart(self, frame: int) -> None:
        self._previous = [frame] * len(self.numbers)

    def send(self, events: NDArray[np.void]) -> None:
        for time, channel, amplitude, _, *unit in events.tolist():
            if self._as_intervals:
                interval, self._previous[channel] = time - self._previous[channel], time
                time, amplitude = 4 * interval & _WORD, amplitude & 0xFFFF
            if self._with_unit:
                fields = (time, amplitude, self.numbers[channel], *(unit or [0]))
                packet = _UNIT_EVENT.pack(_UNITS_VERSION, *fields)
            else:
                packet = _EVENT.pack(0, time, amplitude, self.numbers[channel])
            try:
                self._socket.sendto(packet, self.address)
                self.sent += 1
            except OSError:
                self.lost += 1

    def close(self) -> None:
        self._socket.close()


class CommandListener:
    def __init__(self, host: str, port: int, numbers: Sequence[int]) -> None:
        self._socket, address = _open(host, port)
        self._channels = {number: channel for channel, number in enumerate(numbers)}
        try:
            self._socket.bind(address)
        except OSError as error:
            self.close()
            raise SneoError(
                f"cannot listen on {host}:{port} ({error.strerror}); give --udp-stim another port"
            ) from None
        self.address = self._socket.getsockname()
        self.behind = False
        """The last read may have left some, which are old by the next."""

    def waiting(self) -> list[bytes]:
        datagrams: list[bytes] = []
        try:
            while len(datagrams) < _MOST_COMMANDS:
                datagrams.append(self._socket.recv(_COMMAND.size + 1))
        except BlockingIOError:
            pass
        self.behind = len(datagrams) == _MOST_COMMANDS
        return datagrams

    def decode(self, datagram: bytes) -> tuple[int, int]:
        """The board's channel, and microamperes."""
        if len(datagram) != _COMMAND.size:
            raise SettingError(f"the datagram is not a command; send {_COMMAND.size} bytes")
        number, amplitude_ua = _COMMAND.unpack(datagram)
        if number not in self._channels:
            raise SettingError(f"there is no channel {number}; number them as the events are")
        return self._channels[number], amplitude_ua

    def close(self) -> None:
        self._socket.close()
