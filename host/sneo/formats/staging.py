"""All-or-nothing writing: results take their names only when every one of them is whole."""

import os
import secrets
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from sneo.errors import OutputError


class Staging:
    """Hands out hidden files to write, and renames them if the block ends without an error.

    The file staged last describes the rest: its old version goes first, and its new one arrives
    last. So even a power cut never leaves it beside results of another run.
    """

    def __init__(self, protect: Iterable[Path] = ()) -> None:
        self._protected = [path for path in protect if path.exists()]
        self._staged: dict[Path, Path] = {}
        self._folders: list[Path] = []

    def stage(self, path: Path) -> Path:
        """An empty file beside `path`, with the same suffix, to write in its place."""
        final = Path(os.path.realpath(path))
        if final in self._staged:
            raise OutputError(f"{path} is named for two results; give each its own name")
        if final.exists():
            if any(final.samefile(source) for source in self._protected):
                raise OutputError(f"{path} is an input of this run; choose another name")
            if not final.is_file():
                raise OutputError(f"{path} is not a plain file; choose another name")
            if not os.access(final, os.W_OK):
                raise OutputError(f"{path} is read-only; choose another name")
        partial = final.with_name(f".partial-{secrets.token_hex(6)}{path.suffix}")
        self._staged[final] = partial
        try:
            self._folders += [folder for folder in final.parents[::-1] if not folder.exists()]
            try:
                _create(partial)
            except FileNotFoundError:  # another run of the batch failed, and took its folder away
                _create(partial)
        except OSError as error:
            del self._staged[final]
            raise OutputError(
                f"cannot write in {path.parent} ({error.strerror}); choose another folder"
            ) from None
        return partial

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with _uninterrupted():
            try:
                if error is None:
                    self._commit()
            finally:
                for partial in self._staged.values():
                    partial.unlink(missing_ok=True)
                for folder in reversed(self._folders):
                    with suppress(OSError):  # it holds results, of this run or another
                        folder.rmdir()

    def _commit(self) -> None:
        for partial in self._staged.values():
            with partial.open("rb+") as file:
                os.fsync(file.fileno())  # a network file system may report a full disk only now
        if len(self._staged) > 1:
            next(reversed(self._staged)).unlink(missing_ok=True)
        for final, partial in self._staged.items():
            partial.replace(final)


def _create(file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.touch(exist_ok=False)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield  # only the main thread is ever interrupted
        return
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None  # None: the handler of a program that embeds Python
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
