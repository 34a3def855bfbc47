"""What the JSON formats share: a name and a version, and pydantic's findings as one line."""

import functools
import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from sneo.formats.staging import Staging
from sneo_models.settings import SettingError

T = TypeVar("T")

MOST_BYTES = 1 << 26
MOST_KEYS = 1000

Whole = Annotated[int, Field(gt=-(2**53), lt=2**53)]
Number = Annotated[float, Field(gt=-(2**53), lt=2**53, allow_inf_nan=False)]

_WHOLE_NUMBERS = re.compile(r"\[\n([-\d,\s]+)\]")
_CURES = {
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
    "finite_number": "a number",
    "less_than": "a number below {lt:g}",
    "greater_than": "a number above {gt:g}",
    "too_long": "at most {max_length:,} entries",
    "too_short": "at least {min_length} entry",
    "string_type": "text",
    "list_type": "a list, in [ ]",
    "dict_type": "an object, in {{ }}",
    "model_type": "an object, in {{ }}",
}


class Object(BaseModel):
    """Nothing is guessed: no value is converted, and no key is passed over."""

    model_config = ConfigDict(strict=True, extra="forbid", defer_build=True)


class Document(Object):
    """A whole file."""

    FORMAT: ClassVar[str]
    VERSIONS: ClassVar[tuple[int, ...]] = (1,)
    """Those that are read."""
    WHAT: ClassVar[str]
    WRITER: ClassVar[str]

    format: str
    version: Any

    @classmethod
    def is_one(cls, stored: Any) -> bool:
        return isinstance(stored, dict) and stored.get("format") == cls.FORMAT

    @classmethod
    def check(cls, stored: Any) -> Self:
        if not cls.is_one(stored):
            raise SettingError(f"not a {cls.WHAT}; {cls.WRITER} writes one")
        if stored.get("version") not in cls.VERSIONS:
            raise SettingError(
                f"format version {stored.get('version')!r}, and this sneo reads "
                f"{' and '.join(map(str, cls.VERSIONS))}; correct it, or upgrade sneo"
            )
        return checked("", stored, cls)

    @classmethod
    def read(cls, path: str | os.PathLike[str], parse: Callable[[Any], T]) -> T:
        """What `parse` makes of the file's JSON. Any refusal names the file."""
        try:
            return parse(load(Path(path)))
        except SettingError as error:
            raise SettingError(f"{path}: {error}") from None
        except OSError as error:
            raise SettingError(f"{path}: {error.strerror}; name a {cls.WHAT}") from None
        except (ValueError, RecursionError) as error:
            raise SettingError(f"{path} is not JSON ({error}); {cls.WRITER} writes one") from None

    @staticmethod
    def save(path: Path, stored: Any, protect: Iterable[Path] = ()) -> None:
        with Staging(protect) as staging:
            staging.stage(path).write_text(text(stored))


def checked(name: str, value: Any, kind: Any) -> Any:
    """A value from JSON as `kind`, or a SettingError that names the key and the cure."""
    try:
        return _adapter(kind).validate_python(value, strict=True)
    except ValidationError as error:
        # A misspelt key is both unknown and missing. The first has the better cure.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise SettingError(_explained(name, first, kind)) from None


def load(path: Path) -> Any:
    with path.open("rb") as file:
        if len(content := file.read(MOST_BYTES + 1)) > MOST_BYTES:
            raise SettingError(f"it is over {MOST_BYTES >> 20} MB; check the path")
    return json.loads(content, object_pairs_hook=_without_repeats)


def text(stored: Any) -> str:
    """Indented, but with each list of whole numbers, such as a filter's taps, on one line."""
    indented = json.dumps(stored, indent=2)
    return _WHOLE_NUMBERS.sub(lambda found: f"[{' '.join(found[1].split())}]", indented) + "\n"


_adapter = functools.cache(TypeAdapter)


def _explained(name: str, error: ErrorDetails, kind: Any) -> str:
    path = error["loc"]
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    key = (name + "".join(parts)).removeprefix(".")
    if error["type"] == "missing":
        return f'"{key}" is missing; give it'
    if error["type"] == "extra_forbidden":
        for part in filter(lambda part: isinstance(part, str), path[:-1]):
            inner = kind.model_fields[part].annotation
            kind = next(iter(get_args(inner)), inner)  # what a list or an optional key holds
        return f"unknown key {key!r}; use {', '.join(kind.model_fields)}"
    cure = _CURES.get(error["type"], "").format(**error.get("ctx", {}))
    return f"{key} is {json.dumps(error['input'])[:40]}; {f'give {cure}' if cure else error['msg']}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON alone would silently keep the last of a repeated key."""
    if len(pairs) > MOST_KEYS:
        raise SettingError(f"an object has {len(pairs):,} keys; give at most {MOST_KEYS:,}")
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise SettingError(f"{key!r} is given twice; keep one")
    return dict(pairs)
