"""How a file or a message refers to an electrode: by its name, which no replay changes."""

from collections.abc import Iterable, Sequence

from sneo_data.errors import listing
from sneo_models.settings import SettingError


def find(electrode: int | str, names: Sequence[str]) -> int:
    """Its place among `names`. A number is that place already, and text is always a name.

    >>> find("CH6", ["CH5", "CH6"]), find(0, ["CH5", "CH6"])
    (1, 0)
    """
    if not isinstance(electrode, str):
        if not 0 <= electrode < len(names):
            raise SettingError(f"there is no channel {electrode}; use 0 to {len(names) - 1}")
        return electrode
    places = [place for place, name in enumerate(names) if name == electrode]
    if not places:
        raise SettingError(
            f"there is no electrode named {electrode!r} here; name one of {listing(names, 4)}"
        )
    if len(places) > 1:
        raise SettingError(
            f"{len(places)} electrodes are named {electrode!r}; give a number, {listing(places)}"
        )
    return places[0]


def stored(channel: int, names: Sequence[str]) -> int | str:
    """What `find` turns back into this channel: its name, unless another has the same."""
    return names[channel] if names.count(names[channel]) == 1 else channel


def listed(channels: Iterable[int], names: Sequence[str]) -> str:
    """For a sentence. A name that is only a number needs a word before it.

    >>> listed([0, 1], ["CH5", "CH6"]), listed([1], ["4", "5"])
    ('CH5, CH6', 'channel 5')
    """
    chosen = [names[channel] for channel in channels]
    word = f"channel{'s' * (len(chosen) != 1)} " * all(name.isdecimal() for name in chosen)
    return word + ", ".join(chosen)
