"""Calls a function with each item of an analysis port."""

from collections.abc import Callable
from typing import Any

from pyuvm import uvm_component, uvm_subscriber


class Listener(uvm_subscriber):
    def __init__(self, name: str, parent: uvm_component, port: Any, take: Callable[[Any], None]):
        super().__init__(name, parent)
        self._take = take
        port.connect(self.analysis_export)

    def write(self, item: Any) -> None:
        self._take(item)
