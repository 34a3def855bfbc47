"""What became of each mutant. Kept between runs, so that units can be run one at a time."""

import json
import re
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal, Self

from sneo_tools import hdl
from sneo_verif.signoff.mutate import mutants
from sneo_verif.signoff.mutate.units import Unit

VERSION = 2
_FILE = "results.json"

Outcome = Literal["killed", "equivalent", "survived", "invalid"]
"""An invalid mutant does not compile. Like an equivalent one, it counts for nothing."""


@dataclass(frozen=True)
class Fate:
    number: int
    name: str
    outcome: Outcome
    evidence: str = ""
    """The test that failed and what it said, or the proof that held."""


@dataclass
class Results:
    unit: Unit
    seed: int
    modules: list[str] = field(default_factory=list)
    """The RTL that the mutants were drawn from."""
    sources_key: str = ""
    netlist_key: str = ""
    fates: dict[int, Fate] = field(default_factory=dict)
    stale: bool = False
    """The fates are those of another netlist, or of another draw."""

    @classmethod
    def load(cls, unit: Unit, seed: int, folder: Path) -> Self:
        """Empty unless a run of this version left some."""
        path = folder / _FILE
        stored = json.loads(path.read_text()) if path.exists() else {}
        if stored.pop("version", None) != VERSION:
            return cls(unit, seed)
        fates = {each["number"]: Fate(**each) for each in stored.pop("fates")}
        results = cls(unit, seed, fates=fates, **stored)
        if fates and results.sources_key != results._key_of_sources():
            results.stale = results._netlist_changed()
        return results

    def save(self, folder: Path) -> None:
        stored = {
            "version": VERSION,
            **{name: getattr(self, name) for name in ("modules", "sources_key", "netlist_key")},
            "fates": [asdict(self.fates[number]) for number in sorted(self.fates)],
        }
        part = folder / f"{_FILE}.part"
        part.write_text(json.dumps(stored, indent=1) + "\n")
        part.replace(folder / _FILE)

    def start(self, netlist: str, *, afresh: bool) -> None:
        """Before a run on this netlist."""
        if afresh or self.netlist_key != self._key_of(netlist):
            self.fates.clear()
        self.modules = sorted(set(re.findall(r"hdl/(?:\w+/)+(\w+)\.v:", netlist)))
        self.sources_key, self.netlist_key = self._key_of_sources(), self._key_of(netlist)
        self.stale = False

    def _netlist_changed(self) -> bool:
        """Not every edit changes it."""
        with tempfile.TemporaryDirectory() as scratch:
            return self.netlist_key != self._key_of(mutants.prepare(self.unit, Path(scratch)))

    def _key_of_sources(self) -> str:
        known, unit = hdl.modules(), self.unit
        files = [known[name] for name in self.modules if name in known]
        return hdl.fingerprint(files, unit.parameters, unit.boxed, unit.count, self.seed)

    def _key_of(self, netlist: str) -> str:
        cells = re.sub(r"^(?: *attribute \\src|  parameter) .*\n", "", netlist, flags=re.M)
        return hdl.fingerprint((), cells, self.unit.count, self.seed)


class SourceResults(Results):
    """Of the draw from all of the source. Its size may change from run to run."""

    def start_from_source(self, *, afresh: bool) -> None:
        if afresh or self.stale:
            self.fates.clear()
        self.sources_key, self.stale = self._key_of_sources(), False

    def _netlist_changed(self) -> bool:
        return True

    def _key_of_sources(self) -> str:
        return hdl.fingerprint(hdl.modules().values(), self.seed)
