"""Date ticks for a time axis that leaves out the hours in which the shop is closed."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from gphh.shop.time.timeline import UNITS, Timeline

MAX_TICKS = 5000
"""A finer level than this is left out."""

TIME, DAY = "%H:%M", "%a %d %b"
LEVELS = (
    ("1m", TIME),
    ("5m", TIME),
    ("15m", TIME),
    ("1h", TIME),
    ("2h", TIME),
    ("6h", TIME),
    ("1D", DAY),
    ("1W", DAY),
    ("1M", "%b %Y"),
    ("1Y", "%Y"),
)
"""NumPy time steps, and how to label them."""

WEEK_START = np.timedelta64(4, "D")
"""NumPy's weeks begin on Thursday."""


class Tick(NamedTuple):
    at: float
    """In working time."""
    label: str
    major: bool
    """Whether it names a date, and so goes before times of day when labels collide."""


def date_ticks(timeline: Timeline, begin: float, end: float) -> list[list[Tick]]:
    """Ticks around two working times, from the finest level to the coarsest. None for numbers."""
    if timeline.origin is None:
        return []
    origin = np.datetime64(timeline.origin.replace(tzinfo=None))
    unit = np.timedelta64(UNITS[timeline.unit or "seconds"], "s")
    first, last = (
        np.datetime64(_date(timeline, clock).replace(tzinfo=None))
        for clock in timeline.clock([begin, end], starting=True)
    )
    levels = []
    for step, form in LEVELS:
        low, high = (moment.astype(f"datetime64[{step}]") for moment in (first, last))
        if (steps := (high - low).astype(int)) <= MAX_TICKS:
            offsets = np.arange(steps + 2).astype(f"timedelta64[{step}]")
            moments = (low + offsets).astype("datetime64[s]")
            clock = (moments + WEEK_START * (step == "1W") - origin) / unit
            levels.append(_labelled(timeline, np.unique(timeline.working(clock)).tolist(), form))
    return levels


def _labelled(timeline: Timeline, places: list[float], form: str) -> list[Tick]:
    ticks, day = [], None
    for at, clock in zip(places, timeline.clock(places, starting=True), strict=True):
        moment = _date(timeline, clock)
        new_day = form == TIME and day != moment.date()
        ticks.append(Tick(at, moment.strftime(DAY if new_day else form), new_day or form != TIME))
        day = moment.date()
    return ticks


def _date(timeline: Timeline, clock: float) -> datetime:
    moment = timeline.moment(clock)
    assert isinstance(moment, datetime)
    return moment
