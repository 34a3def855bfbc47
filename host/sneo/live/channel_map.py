"""`--channel-map`: the numbers by which the channels go over UDP."""

import re
from pathlib import Path

from sneo_models.settings import SettingError

AUTHORS_PROBE = (
    *(21, 27, 13, 31, 7, 1, 25, 19, 20, 26, 2, 8, 32, 14, 28, 22),
    *(18, 30, 12, 24, 16, 6, 4, 10, 9, 3, 5, 15, 23, 11, 29, 17),
)
_NUMBER = re.compile(r"[0-9]+(\.[0-9]*)?([eE]\+?[0-9]+)?")


def channel_numbers(given: str | None, dialect: str, channels: int) -> list[int]:
    """What each of the board's channels is called over UDP, both ways."""
    if given is None:
        return [channel + (dialect == "2023") for channel in range(channels)]
    numbers = list(AUTHORS_PROBE) if given == "authors" else _read_map(given)
    if len(numbers) not in (channels, -(-channels // 32) * 32):  # or one for whole ports
        raise SettingError(
            f"the channel map has {len(numbers)} numbers for {channels} channels; "
            "give one per channel, in the board's order"
        )
    if twice := [number for number in numbers if numbers.count(number) > 1]:
        raise SettingError(
            f"the channel map has {twice[0]} twice; give each channel its own number"
        )
    return numbers[:channels]


def _read_map(given: str) -> list[int]:
    text = given
    if not re.fullmatch(r"[\d,\s]+", given):
        try:
            data = Path(given).read_bytes()
        except OSError as error:
            raise SettingError(
                f"--channel-map {given}: {error.strerror}; "
                "give whole numbers such as 5,3,8,1, a file of them, or `authors`"
            ) from None
        wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
        text = data.decode("utf-16" if wide else "utf-8-sig", "replace")
    lines = (re.findall(r'[^\s,;"]+', line.partition("#")[0]) for line in text.splitlines())
    rows = [row for row in lines if row]
    for cell in (cell for row in rows for cell in row):
        if not (_NUMBER.fullmatch(cell) and float(cell).is_integer() and float(cell) < 2**31):
            raise SettingError(f"the channel map holds {cell[:20]!r}; give whole numbers only")
    if len(rows) > 1 and max(map(len, rows)) > 1:
        raise SettingError("the channel map is a table; give one row, or one column")
    return [int(float(cell)) for row in rows for cell in row]
