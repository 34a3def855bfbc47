"""The one error that bad input raises, and the wording that messages share."""

import errno
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_MISTAKES = (AssertionError, AttributeError, NameError, TypeError)


class InputError(ValueError):
    """Input that cannot be used. The message is one line: the cause and the cure."""

    def __init__(self, message: str) -> None:
        super().__init__(one_line(message))


class NotFiniteError(InputError):
    """A NaN or an infinity among the samples."""


class DamagedError(ValueError):
    """A file contradicts its own format. `reading` adds which file, and the cure."""


def one_line(text: str) -> str:
    """Names come from files, and may hold line breaks or a terminal's control codes."""
    return "".join(c if c.isprintable() else " " for c in text)


def listing(items: Iterable[object], most: int = 6) -> str:
    """The first few items, and a count of the rest."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def several_sessions(folder: object, names: Iterable[str]) -> InputError:
    return InputError(
        f"{folder} holds several sessions ({listing(sorted(names))}); "
        "give one file, or a folder with one session in it"
    )


@contextmanager
def reading(source: object, kind: str) -> Iterator[None]:
    """Turn a failure to read into an InputError that claims no more than is known.

    Only a `DamagedError` shows that the file is at fault. A mistake in our own code passes through.
    """
    try:
        yield
    except InputError:
        raise
    except DamagedError as error:
        raise InputError(
            f"{source} is damaged, truncated or not {kind} ({error}); "
            "check the file, or copy it again"
        ) from error
    except (PermissionError, FileNotFoundError) as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else f"{source}: {error}"
        raise InputError(f"{cause}; check that it is there and that you may read it") from error
    except ImportError as error:
        raise InputError(
            f"{source}: reading {kind} needs a package that is not installed; "
            f"run: pip install {(error.name or str(error)).partition('.')[0]}"
        ) from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            raise InputError(
                f"reading {source} needs a temporary file ({error.strerror}); "
                "free some space, or set TMPDIR"
            ) from error
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if isinstance(error, _MISTAKES) and package.startswith("sneo"):
            raise
        detail = f"{type(error).__name__} in {package}: {' '.join(str(error).split())[:160]}"
        raise InputError(
            f"{source} could not be read as {kind} ({detail}); copy it again, or if the program "
            "that wrote it still opens it, report this and export it in another format"
        ) from error
