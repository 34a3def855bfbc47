"""The stimulation protocol: what is delivered, and what triggers it. Also its file."""

import json
from collections.abc import Collection
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Any, TypeVar, get_origin, get_type_hints

from sneo.board import ClosedLoop, Program, Triggers
from sneo.settings import without_repeats
from sneo_models.settings import SettingError

FORMAT = "sneo-protocol"
VERSION = 1

_Part = TypeVar("_Part", Program, ClosedLoop, Triggers)
_KINDS = {bool: "true or false", int: "a whole number", float: "a number"}


@dataclass(frozen=True)
class Protocol:
    """Until someone chooses otherwise, nothing triggers and no current flows."""

    program: Program = Program(0, amplitude_ua=10, sham=True)  # noqa: RUF009 (it is frozen)
    rule: ClosedLoop | None = None
    triggers: Triggers = Triggers()  # noqa: RUF009

    @property
    def fires_by_itself(self) -> bool:
        return self.rule is not None or self.triggers != Triggers()

    def to_json(self) -> dict[str, Any]:
        parts = {name: part and dict(vars(part)) for name, part in vars(self).items()}
        return {"format": FORMAT, "version": VERSION, **parts}

    @classmethod
    def from_json(cls, stored: Any) -> "Protocol":
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise SettingError("not a protocol file; the page of `sneo live` saves one")
        if stored.get("version") != VERSION:
            raise SettingError(
                f"format version {stored.get('version')!r}, and this sneo reads {VERSION}; "
                "correct it, or upgrade sneo"
            )
        _refuse_strays(stored, ["format", "version", *(field.name for field in fields(cls))])
        # A current, and whether it flows, are never left to a default.
        needed = ("amplitude_ua", "sham")
        rule = stored.get("rule")
        return cls(
            _part(Program, "program", stored.get("program"), needed),
            None if rule is None else _part(ClosedLoop, "rule", rule),
            _part(Triggers, "triggers", stored.get("triggers", {})),
        )

    @classmethod
    def load(cls, path: Path) -> "Protocol":
        try:
            return cls.from_json(json.loads(path.read_bytes(), object_pairs_hook=without_repeats))
        except SettingError as error:
            raise SettingError(f"{path}: {error}") from None
        except OSError as error:
            raise SettingError(f"{path}: {error.strerror}; name a protocol file") from None
        except (ValueError, RecursionError) as error:
            raise SettingError(f"{path} is not JSON ({error}); the page saves one") from None


def checked(name: str, value: Any, kind: type) -> Any:
    """`value`, if JSON gave it as this kind: bool, int or float."""
    allowed = (int, float) if kind is float else (kind,)
    if type(value) not in allowed or not abs(value) < 2**53:
        raise SettingError(f"{name} is {json.dumps(value)[:40]}; give {_KINDS[kind]}")
    return value


def whole_numbers(name: str, values: Any) -> tuple[int, ...]:
    if not isinstance(values, list | tuple):
        raise SettingError(f"{name} is not a list; give whole numbers in [ ]")
    return tuple(checked(f"one of {name}", value, int) for value in values)


def _part(kind: type[_Part], name: str, stored: Any, needed: Collection[str] = ()) -> _Part:
    if not isinstance(stored, dict):
        raise SettingError(f'"{name}" is missing or not an object; give its values in {{ }}')
    hints = get_type_hints(kind)
    _refuse_strays(stored, hints)
    for field in fields(kind):
        if field.name not in stored and (field.default is MISSING or field.name in needed):
            raise SettingError(f'"{name}" has no "{field.name}"; give it')
    values: dict[str, Any] = {
        key: whole_numbers(key, value)
        if get_origin(hints[key])
        else checked(key, value, hints[key])
        for key, value in stored.items()
    }
    return kind(**values)


def _refuse_strays(stored: dict[str, Any], known: Collection[str]) -> None:
    if strays := set(stored) - set(known):
        raise SettingError(f"unknown key {min(strays)!r}; use {', '.join(known)}")
