"""What has been compared in the present test. A test that has compared nothing fails."""

from collections import Counter

COMPARED: Counter[str] = Counter()


def compared(what: str, count: int = 1) -> None:
    """Count things that were checked against a prediction."""
    COMPARED[what] += int(count)
