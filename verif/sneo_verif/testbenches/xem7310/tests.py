"""What only the XEM7310's top has."""

from collections.abc import Mapping
from typing import ClassVar

import pytest

from sneo.board import Triggers
from sneo_models.board.commands import STIMULATE
from sneo_models.board.registers import Detail
from sneo_models.settings import SettingError
from sneo_verif.agents.base import Send
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.tally import compared
from sneo_verif.agents.uart_line import Bytes, Framing
from sneo_verif.testbenches.board.base import FAST_BAUD, BoardSequence


class UartOff(BoardSequence):
    """As shipped, it runs, and neither drives nor reads the unconfirmed pins."""

    INSIDE = False
    DEFAULTS: ClassVar[Mapping[str, int]] = {"RAW_DEPTH_LOG2": 15}

    async def check_reset_values(self) -> None:
        self.registers.at["DETAIL", Detail.UART_OFF].expect(1)
        await super().check_reset_values()

    async def script(self) -> None:
        with pytest.raises(SettingError, match="--uart-pins"):
            await self.set_uart()
        with pytest.raises(SettingError, match="--uart-pins"):
            await self.call(self.board.set_triggers, Triggers(uart=True))

        await self.set_uart(FAST_BAUD, format=None)
        await Send(Bytes(STIMULATE[:-1] + b"\0", Framing(FAST_BAUD))).start(self.sequencer.uart)
        await self.begin(30)
        await self.wait(2)
        status = await self.finish()
        assert not status.uart_errors, "pins: uart_rx was read, and its bad command counted"
        assert not Pin(self.dut.uart_driven).get(), "pins: uart_tx is driven"
        compared("pins left off")
