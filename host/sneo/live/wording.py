"""A message in the words of the page, whose reader has seen neither a flag nor a file's keys."""

import re

_WORDS = {
    "amplitude_ua": "current",
    "blind_ms": "blanking time",
    "budget.pulses": "budget",
    "budget.total": "total in a run",
    "burst_ms": "burst's time",
    "burst_spikes": "burst's number of spikes",
    "count": "number of pulses",
    "dead_ms": "dead time",
    "dc_limit_mv": "DC limit",
    "refractory_ms": "refractory period",
    "reference average": "common average",
    "seconds": "length",
    "settle_ms": "settling time",
    "step_ua": "current step",
    "veto_channels": "veto's number of channels",
    "veto_ms": "veto's time",
    "window_s": "budget's window",
}
_UNITS = {"ua": "µA", "us": "µs", "uv": "µV", "ms": "ms", "mv": "mV", "hz": "Hz"}
_UNIT = re.compile(rf"_({'|'.join(_UNITS)})$")
_PLAIN = "|".join(["phase_us", "gap_us", "period_ms", "recovery_ms", "delay_ms", "rate_hz"])
_KEY = re.compile(
    r"""(?<![\w/'.-])(?:the )?"?(?:"""
    r"--(?P<flag>reference average|[a-z][a-z-]*)"
    r"|(?:(?P<part>program|rule|triggers|budget|schedule)|blocks\[(?P<block>\d+)\])"
    r"\.(?P<key>(?!json)[a-z_]+)(?:\[\d+\](?:\.\w+)*)?"
    rf"|(?P<bare>{_PLAIN}|threshold_uv|{'|'.join(key for key in _WORDS if '_' in key)})"
    r""")"?(?![\w/'])"""
)


def in_words(message: str, *, flags: bool = True) -> str:
    """A name in single quotes, and a path, are the user's own, and stay. So do the `flags`, if the
    message is about the command line.

    >>> in_words("--blind-ms -1 is out of range; give 0 to 2621 ms")
    'the blanking time -1 is out of range; give 0 to 2621 ms'
    >>> in_words("blocks[1].rate_hz is null; give a number")
    'the rate of block 2 is empty; give a number'
    >>> in_words('give "settle_ms", or --hold', flags=False)
    'give the settling time, or --hold'
    >>> in_words("day1/rule.dead_ms has no electrode 'gap_us'")
    "day1/rule.dead_ms has no electrode 'gap_us'"
    """
    message = re.sub(r"^blocks\[(\d+)\]:", lambda found: f"block {int(found[1]) + 1}:", message)
    message = _KEY.sub(lambda key: _named(key) if flags or not key["flag"] else key[0], message)
    return message.replace(" is null;", " is empty;").replace('"closed_loop"', "closed loop")


def setting(key: str, value: float | None) -> str:
    """
    >>> setting("blind_ms", 8.0), setting("threshold_uv", None)
    ('blanking time 8 ms', 'threshold as the rest')
    """
    unit = f" {_UNITS[found[1]]}" if (found := _UNIT.search(key)) else ""
    return f"{_words(key)} {'as the rest' if value is None else f'{value:g}{unit}'}"


def _words(key: str) -> str:
    return _WORDS.get(key) or _UNIT.sub("", key).replace("_", " ")


def _named(found: re.Match[str]) -> str:
    key = (found["flag"] or found["key"] or found["bare"]).replace("-", "_")
    words = _WORDS.get(f"{found['part']}.{key}") or _words(key)
    of_block = f" of block {int(found['block']) + 1}" if found["block"] else ""
    return f"the {words}{of_block}"
