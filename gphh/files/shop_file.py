"""The shop file: machines per centre, and the working calendar."""

import re
import tomllib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import pairwise
from typing import Any

import numpy as np

from gphh.errors import GphhError, check_number, suggestion
from gphh.files import limits
from gphh.files.findings import Findings, Unreadable, counted, quoted
from gphh.files.formats.decoding import decode, read_bytes
from gphh.files.table.routes import folded
from gphh.shop.instance import Ints
from gphh.shop.time.calendar import DAY, WEEK, Calendar
from gphh.shop.time.dates import parse_date
from gphh.shop.time.timeline import Timeline

FORMAT = 1
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
HOURS = re.compile(r"(\d\d?):([0-5]\d)\s*[-–]\s*(\d\d?):([0-5]\d)")
MINUTE = DAY // 1440


@dataclass(frozen=True)
class Shop:
    """The default has one machine in each centre, and never closes."""

    path: str = ""
    machines: dict[str, int] = field(default_factory=dict)
    calendar: Calendar | None = None

    def machines_of(self, centres: Sequence[str], findings: Findings) -> Ints:
        counts = {folded(name): count for name, count in self.machines.items()}
        used = set(map(folded, centres))
        unlisted = [name for name in centres if folded(name) not in counts]
        for name in self.machines:
            if folded(name) not in used:
                hint = suggestion(name, unlisted) or "."
                findings.notes.append(f"{self.path}: no operation is at {quoted(name)}{hint}")
        return np.array([counts.get(folded(name), 1) for name in centres], dtype=np.int64)

    def calendar_for(self, timeline: Timeline, findings: Findings) -> Calendar | None:
        if self.calendar is None:
            return None
        if timeline.origin is None:
            cause = "a calendar needs orders whose times are dates, or none and --release DATE"
            findings.problem(self.path, None, cause)
            return None
        if timeline.unit == "days":
            findings.notes.append("A duration of one day is 24 working hours.")
        hours = sum(closing - opening for opening, closing in self.calendar.shifts) / MINUTE / 60
        holidays = counted(len(self.calendar.holidays), "holiday")
        findings.facts["calendar"] = f"{hours:g} hours a week, {holidays}"
        return self.calendar


def read_shop(path: str) -> Shop:
    text = decode(path, read_bytes(path), None, Findings())
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise Unreadable(path, None, f"this is not a TOML file: {error}") from None
    try:
        version = content.get("format", FORMAT)
        check_number("format", version, least=1, whole=True)
        if version > FORMAT:
            raise GphhError(f"format {version} is newer than this gphh reads; upgrade gphh")
        _check_keys("the file", content, ("format", "machines", "calendar"))
        calendar = _calendar(content["calendar"]) if "calendar" in content else None
        return Shop(path, _machines(content.get("machines", {})), calendar)
    except GphhError as error:
        raise Unreadable(path, None, str(error)) from None


def _check_keys(name: str, section: object, known: Collection[str]) -> None:
    if not isinstance(section, dict):
        raise GphhError(f"{name} must be a section with {', '.join(known)}")
    for key in section:
        if key not in known:
            hint = suggestion(key, known) or f"; it takes {', '.join(known)}"
            raise GphhError(f"{name} has an unknown key {quoted(key)}{hint}")


def _machines(section: object) -> dict[str, int]:
    if not isinstance(section, dict):
        raise GphhError('[machines] must be a section with lines such as "Lathe" = 2')
    for name, count in section.items():
        check_number(f"[machines] {quoted(name)}", count, least=1, most=limits.MACHINES, whole=True)
    if len(set(map(folded, section))) < len(section):
        raise GphhError("[machines] names one centre twice")
    return section


def _calendar(section: Any) -> Calendar:
    _check_keys("[calendar]", section, ("weekdays", "hours", "holidays"))
    hours = section.get("hours", "00:00-24:00")
    if not isinstance(hours, dict):
        weekdays = _listed(section.get("weekdays", "mon-fri"))
        week = {day: hours for days in weekdays for day in _weekdays(days)}.items()
        return _calendar_of(week, section)
    if "weekdays" in section:
        raise GphhError("[calendar] needs no weekdays where the hours are given by weekday")
    return _calendar_of([(day, hours[days]) for days in hours for day in _weekdays(days)], section)


def _calendar_of(week: Collection[tuple[int, object]], section: dict[str, Any]) -> Calendar:
    shifts = sorted(_shift(day, text) for day, hours in week for text in _listed(hours))
    if not shifts:
        raise GphhError("[calendar] has no working hours")
    for (opening, closing), (following, _) in pairwise([*shifts, (shifts[0][0] + WEEK, 0)]):
        if closing > following:
            raise GphhError(f"[calendar] hours overlap on {WEEKDAYS[opening // DAY].title()}")
    return Calendar(tuple(shifts), frozenset(map(_holiday, _listed(section.get("holidays", [])))))


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _weekdays(text: object) -> list[int]:
    """The days of "mon", "Monday" or "mon-fri"."""
    ends = [
        [day for day, name in enumerate(WEEKDAYS) if len(word) > 1 and name.startswith(word)]
        for word in re.split(r"\s*[-–]\s*", str(text).strip().lower(), maxsplit=1)
    ]
    if not all(ends):
        raise GphhError(f'[calendar] {quoted(text)} is not a weekday such as "mon" or "mon-fri"')
    first, last = ends[0][0], ends[-1][0]
    return [(first + step) % 7 for step in range((last - first) % 7 + 1)]


def _shift(day: int, text: object) -> tuple[int, int]:
    """Hours that close at or before their opening run into the next day."""
    if found := HOURS.fullmatch(str(text).strip()):
        opening, closing = ((int(found[at]) * 60 + int(found[at + 1])) * MINUTE for at in (1, 3))
        if opening < DAY and closing <= DAY:
            return day * DAY + opening, (day + (closing <= opening)) * DAY + closing
    raise GphhError(f'[calendar] hours must be like "08:00-16:30", not {quoted(text)}')


def _holiday(value: object) -> date:
    moment = parse_date(str(value), None)
    if moment is None or moment != datetime.combine(moment.date(), datetime.min.time()):
        raise GphhError(f"[calendar] holidays must be dates like 2025-12-25, not {quoted(value)}")
    return moment.date()
