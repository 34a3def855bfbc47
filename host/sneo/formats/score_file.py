"""What `sneo score --json` prints."""

from typing import Any

from sneo.formats import json_file

FORMAT = "sneo-score"
VERSION = 1


def text(
    tolerance_ms: float, total: dict[str, Any], channels: list[dict[str, Any]], warnings: list[str]
) -> str:
    head = {"format": FORMAT, "version": VERSION, "tolerance_ms": tolerance_ms}
    return json_file.text({**head, **total, "channels": channels, "warnings": warnings})
