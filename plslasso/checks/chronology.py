"""Read text and row labels as dates, a whole column under one order of parts."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd

# How each month's name begins, without accents, in twenty languages.
_MONTHS = """jan ene gen tammi sty led ian oca ιαν янв січ
    feb fev helmi lut uno sub φεβ фев лют
    mar mrz mrt maa bre μαρ мар бер
    apr avr abr huhti kwi dub nis απρ апр кві
    may mai mag mei maj touko kve μαι маи мая тра
    jun juin giu kesa cze cerv cvn iun haz ιουν июн чер
    jul juil lug heina lip cervenec cervence cvc iul tem ιουλ июл лип
    aug aou ago agu agt elo sie srp αυγ авг сер
    sep set syys wrz zar sze eyl σεπ сен вер
    oct okt ott out loka paz rij eki οκτ окт жов
    nov marras lis noi kas νοε ноя лис
    dec dez dic des joulu gru pro ara δεκ дек гру"""
_STEMS = {s: n for n, line in enumerate(_MONTHS.split("\n"), 1) for s in line.split()}
_MONTH = re.compile("|".join(sorted(_STEMS, key=len, reverse=True)))
_CLOCK = re.compile(
    r"(?<=\d)(?:t|[ ,]+(?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]\.?m\.?)?"
    r"(?: ?[a-z]{1,4}\b)?(?: ?[-+]\d\d(?::?\d\d)?(?!\d))?|(?<=^\d{8})t\d{6}z?$"
)
_NO_DATE = re.compile(r"[-+]?\d*[.,]?\d*(e[-+]?\d+)?|.*[%$€£].*|[a-z]+\d\d?|[-(].*")
_PLAIN = re.compile(r"(\d{4})-(\d\d)-(\d\d)|(\d\d?)[./](\d\d?)[./](\d{4})")
_PERIOD = re.compile(r"^\d{4}-\d\d-\d\d/(?=\d{4}-)")  # pandas's weeks give both ends
# A date's shape has Y for four digits, n for one or two, and b for a month's name.
_FORMS = {
    "Ynn": "%Y %m %d",
    "Ybn": "%Y %m %d",
    "nbY": "%d %m %Y",
    "bnY": "%m %d %Y",
    "nbn": "%d %m %y",
    "bnn": "%m %d %y",
    "Ywn": "%G %V %u",
    "Yn": "%Y %m",
    "Yb": "%Y %m",
    "nY": "%m %Y",
    "bY": "%m %Y",
    "bn": "%m %y",
    "nb": "%y %m",
}
ORDERS = {  # the shapes that do not show which part is which
    "dmy": {"nnY": "%d %m %Y", "nnn": "%d %m %y"},
    "mdy": {"nnY": "%m %d %Y", "nnn": "%m %d %y"},
    "ymd": {"nnn": "%y %m %d"},
}


def _seconds(clock: re.Match[str] | None) -> int:
    if clock is None or clock[1] is None:
        return 0
    hour = int(clock[1]) % 12 + 12 * ("p" in clock[4]) if clock[4] else int(clock[1])
    return 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)


@lru_cache(maxsize=65_536)
def date_parts(text: str) -> tuple[str, str, int] | None:
    """Return a date's shape, its numbers and its time of day, or None if it is none."""
    if plain := _PLAIN.fullmatch(text):  # most dates, quickly
        return "Ynn" if plain[1] else "nnY", " ".join(filter(None, plain.groups())), 0
    if re.fullmatch(r"-?\d*[.,]\d*|\d{,5}", text):
        return None
    text = unicodedata.normalize("NFKD", text[:80]).strip(" \t'").lower()
    text = "".join(c for c in text if not unicodedata.combining(c))
    seconds = _seconds(_CLOCK.search(text))
    text = _PERIOD.sub("", _CLOCK.sub(" ", text)).strip()
    if run := re.fullmatch(r"(1[89]\d\d|2[01]\d\d)(\d\d)(?:(\d\d)(?:\d{6})?)?", text):
        text = " ".join(filter(None, run.groups()))
    elif week := re.fullmatch(r"(\d{4})-?w(\d\d)(?:-([1-7]))?", text):
        return "Ywn", f"{week[1]} {week[2]} {week[3] or 5}", 0
    elif part := re.fullmatch(r"(\d{4})[- ]?([qm])(\d\d?)", text):
        text = f"{part[1]} {int(part[3]) * (3 if part[2] == 'q' else 1)}"
    elif _NO_DATE.fullmatch(text):
        return None
    tokens = re.findall(r"\d+|[^\W\d_]+", text)
    named = [i for i, token in enumerate(tokens) if _MONTH.match(token)]
    shape, numbers = "", []
    for i, token in enumerate(tokens):
        if token.isdecimal():
            shape += {1: "n", 2: "n", 4: "Y"}.get(len(token), "x")
            numbers.append(token)
        elif named and i == named[-1] and sum(map(str.isdecimal, tokens)) < 3:
            shape += "b"  # the last such word, since "mar." may be a Tuesday
            numbers.append(str(_STEMS[_MONTH.findall(token)[0]]))
    words = [word for word in tokens if word.isascii() and word.isalpha()]
    if len(shape) == 2:  # a month allows no words but its name
        known = len(words) <= ("b" in shape) + words.count("de") and shape in _FORMS
    else:
        known = len(words) < 5 and shape in _FORMS | ORDERS["dmy"]
    return (shape, " ".join(numbers), seconds) if known else None


def parse_dates(
    cells: Iterable[str], order: str, month_end: bool = False
) -> pd.DatetimeIndex:
    """Return the dates, as local times, with NaT for each cell that is none."""
    parts = [date_parts(cell) or ("", "", 0) for cell in cells]
    dates, forms = np.full(len(parts), "NaT", "M8[s]"), _FORMS | ORDERS[order]
    for shape in forms.keys() & {part[0] for part in parts}:
        rows = [i for i, part in enumerate(parts) if part[0] == shape]
        text = [parts[i][1] for i in rows]
        found = pd.to_datetime(text, format=forms[shape], errors="coerce")
        found = found.where((found.year > 1700) & (found.year < 2200))
        if month_end and len(shape) == 2:
            found += pd.offsets.MonthEnd(0)
        dates[rows] = found
    return pd.DatetimeIndex(dates + np.array([part[2] for part in parts], "m8[s]"))


def date_readings(labels: pd.Index) -> list[pd.DatetimeIndex]:
    """Return each way to read the labels as dates: none, one, or day or month first."""
    if isinstance(labels, pd.PeriodIndex):
        return [labels.to_timestamp()]
    if isinstance(labels, pd.DatetimeIndex):
        return [labels]
    if labels.empty or labels.nlevels > 1 or labels.dtype.kind in "fbcm":
        return []
    if not any(date_parts(str(labels[i])) for i in (0, len(labels) // 2, -1)):
        return []
    tried = [parse_dates(map(str, labels), order) for order in ORDERS]
    readings: list[pd.DatetimeIndex] = []
    for dates in tried:
        if not dates.hasnans and not any(map(dates.equals, readings)):
            readings.append(dates.rename(labels.name))
    unread = min((dates.isna() for dates in tried), key=np.sum)
    if not readings and labels.dtype.kind not in "iu" and unread.mean() <= 0.5:
        raise ValueError(
            f"The rows are labelled with dates, but {labels[unread][0]!r} is not a "
            "date of the same form. Drop that row, or convert the labels with "
            "pd.to_datetime."
        )
    ordered = [
        dates
        for dates in readings
        if dates.is_monotonic_increasing or dates.is_monotonic_decreasing
    ]
    return ordered or readings


def as_dates(labels: pd.Index) -> pd.DatetimeIndex | None:
    """Return dates in the order that the labels stand for, or None if they are not."""
    readings = date_readings(labels)
    if len({np.argsort(dates, kind="stable").tobytes() for dates in readings}) > 1:
        raise ValueError(
            f"The order of dates such as {labels[0]!r} depends on whether the day or "
            "the month comes first. Convert them with pd.to_datetime(..., format=...)."
        )
    return readings[0] if readings else None


def calendar(labels: pd.Index) -> pd.DatetimeIndex | None:
    """Return the labels' dates, or None unless they can be read in just one way."""
    readings = date_readings(labels)
    return readings[0] if len(readings) == 1 else None


def check_oldest_first(labels: pd.Index) -> None:
    """Refuse dates that are out of order or repeated. Other labels may be anything."""
    dates = as_dates(labels)
    if dates is not None and not (dates.is_monotonic_increasing and dates.is_unique):
        i = int(np.argmin(dates[1:] > dates[:-1]))
        raise ValueError(
            "Dates must run from oldest to newest, each date once, but "
            f"{labels[i + 1]} follows {labels[i]}. Convert them with pd.to_datetime, "
            "and use sort_index()."
        )
