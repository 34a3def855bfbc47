"""What `sneo score --json` prints."""

from typing import Any

from sneo.formats import json_file

FORMAT = "sneo-score"
VERSION = 1


def text(tolerance_ms: float, figures: dict[str, Any]) -> str:
    return json_file.text(
        {"format": FORMAT, "version": VERSION, "tolerance_ms": tolerance_ms, **figures}
    )
