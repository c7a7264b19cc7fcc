"""Refuse, before any work is done, an array that few machines could hold."""

MOST_GIB = 2


def check_memory(numbers: int, what: str, advice: str) -> None:
    """Raise ValueError if `what`, an array of this many numbers, is too large."""
    gib = 8 * numbers / 2**30
    if gib > MOST_GIB:
        raise ValueError(
            f"{what} would need {gib:,.1f} GiB of memory, and the limit is "
            f"{MOST_GIB} GiB. {advice}"
        )
