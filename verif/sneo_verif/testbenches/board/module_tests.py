"""The module in a product that is not the RHS controller."""

import pytest
from cocotb.triggers import First, Timer

from sneo.board import Board, BoardError
from sneo_models.board.registers import Control, Fault, State, Straps, WireIn
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.tally import compared
from sneo_verif.testbenches.board.base import BoardSequence

_WORDS_US = 6
"""In which three words would go."""
_OTHERS = (15, 13, 12, 4, 6, 2, 10, 8, 9, 11, 3, 1, 5, 7)
"""A bit at a time. Real straps never move, and two that did could read as ours on the way."""


class OtherProduct(BoardSequence):
    """Other straps silence the SPI pins and are refused by the driver, but never cut a run."""

    INSIDE = False

    async def script(self) -> None:
        pins = Pin(self.dut.straps)
        for straps in _OTHERS:
            pins.set(straps)
            with pytest.raises(BoardError, match=f"straps read {straps} "):
                await self.call(Board, self.usb)
            for control in (Control.RESET, 0):  # after which it would turn the stimulators off
                await self.call(self.io.set, {WireIn.CONTROL: control})
            silence = Timer(_WORDS_US, "us")
            heard = await First(self.dut.spi_cs_n.value_change, silence)
            assert heard is silence, f"straps: a word was sent while they read {straps}"
            await self.call(self.io.refresh)
            assert self.io.faults == Fault.STRAPS, f"straps: the faults are {self.io.faults!r}"
            compared("straps")

        pins.set(Straps.NONE)  # as a top that does not connect them has it
        await self.until_stopped()
        with pytest.raises(BoardError, match="straps read 0 "):
            await self.call(Board, self.usb)

        pins.set(Straps.RHS_CONTROLLER)
        await self.open()
        await self.begin(25)
        pins.set(Straps.RHD_CONTROLLER)
        await self.sleep(2)
        status = await self.poll()
        assert State.RUNNING in status.state and not status.faults, "straps: they cut a run"
        pins.set(Straps.RHS_CONTROLLER)
        await self.finish()
