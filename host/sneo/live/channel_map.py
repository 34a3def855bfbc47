"""`--channel-map`: the numbers by which the channels go over UDP."""

import re
from pathlib import Path

from sneo_data import InputError
from sneo_data.tables.csv_text import read_lines
from sneo_data.tables.csv_text import rows as csv_rows
from sneo_models.settings import SettingError

AUTHORS_PROBE = (
    *(21, 27, 13, 31, 7, 1, 25, 19, 20, 26, 2, 8, 32, 14, 28, 22),
    *(18, 30, 12, 24, 16, 6, 4, 10, 9, 3, 5, 15, 23, 11, 29, 17),
)
_MOST_BYTES = 1 << 20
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
    path, lines = Path(given), [given]
    if not re.fullmatch(r"[\d,\s]+", given):
        try:
            lines = read_lines(path, _MOST_BYTES)
        except InputError as error:
            raise SettingError(
                f"--channel-map {str(error).partition(';')[0]}; "
                "give whole numbers such as 5,3,8,1, a file of them, or `authors`"
            ) from None
    spaced = [re.sub(r"[\s,;|]+", " ", re.split("#|^sep=", line)[0]) for line in lines]
    rows = [list(filter(None, cells)) for *_, cells in csv_rows(path, spaced, " ")]
    for cell in (cell for row in rows for cell in row):
        if not (_NUMBER.fullmatch(cell) and float(cell).is_integer() and float(cell) < 2**31):
            raise SettingError(f"the channel map holds {cell[:20]!r}; give whole numbers only")
    if len(rows) > 1 and max(map(len, rows)) > 1:
        raise SettingError("the channel map is a table; give one row, or one column")
    return [int(float(cell)) for row in rows for cell in row]
