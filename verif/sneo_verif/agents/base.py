"""What every agent is made of."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Generic, TypeVar

from pyuvm import (
    ConfigDB,
    uvm_active_passive_enum,
    uvm_agent,
    uvm_component,
    uvm_driver,
    uvm_sequence,
    uvm_sequence_item,
    uvm_sequencer,
    uvm_subscriber,
)

Config = TypeVar("Config")


class Configured(uvm_component, Generic[Config]):
    """A mixin for a component that takes `config` from the ConfigDB."""

    config: Config

    def build_phase(self) -> None:
        super().build_phase()
        self.config = ConfigDB().get(self, "", "config")


class Agent(Configured[Config], uvm_agent):
    """A monitor and, unless `is_active` is UVM_PASSIVE, a sequencer and a driver.

    They get the agent's `config`, and come from the factory, so a test may override them.
    """

    MONITOR: ClassVar[Any]
    DRIVER: ClassVar[Any]

    def build_phase(self) -> None:
        super().build_phase()
        ConfigDB().set(self, "*", "config", self.config)
        self.monitor = self.MONITOR.create("monitor", self)
        if self.active():
            self.sequencer = uvm_sequencer.create("sequencer", self)
            self.driver = self.DRIVER.create("driver", self)

    def connect_phase(self) -> None:
        if self.active():
            self.driver.seq_item_port.connect(self.sequencer.seq_item_export)


class Item(uvm_sequence_item):
    """One transaction on its way to a driver, and the driver's answer."""

    def __init__(self, name: str = "item", transaction: Any = None) -> None:
        super().__init__(name)
        self.transaction = transaction
        self.response: Any = None


class Driver(Configured[Config], uvm_driver):
    async def drive(self, transaction: Any) -> Any:
        """Put one transaction on the pins, and return the answer if it has one."""
        raise NotImplementedError

    async def run_phase(self) -> None:
        while True:
            item = await self.seq_item_port.get_next_item()
            item.response = await self.drive(item.transaction)
            self.seq_item_port.item_done()


class Send(uvm_sequence):
    """Hands a driver these transactions in turn: `await Send(a, b).start(agent.sequencer)`."""

    def __init__(self, *transactions: Any) -> None:
        super().__init__("send")
        self.transactions: Iterable[Any] = transactions
        self.response: Any = None
        """The answer to the last one."""

    async def body(self) -> None:
        for transaction in self.transactions:
            item = Item(transaction=transaction)
            await self.start_item(item)
            await self.finish_item(item)
            self.response = item.response


def place(cls: Any, name: str, parent: uvm_component, config: Any, *, active: bool = True) -> Any:
    """Configure a component and have the factory make it, in its parent's `build_phase`."""
    ConfigDB().set(parent, name, "config", config)
    if not active:
        ConfigDB().set(parent, name, "is_active", uvm_active_passive_enum.UVM_PASSIVE)
    return cls.create(name, parent)


def export(parent: uvm_component, handler: Callable[[Any], None]) -> Any:
    """An analysis export that calls `handler`, for a component with several inputs."""
    return uvm_subscriber.uvm_AnalysisImp(f"{handler.__name__.strip('_')}_export", parent, handler)
