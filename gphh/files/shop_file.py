"""The shop file: machines, calendars, downtime, set-ups and the reading flags."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from gphh.errors import check_number, suggestion
from gphh.files import limits
from gphh.files.calendars import read_calendar
from gphh.files.findings import Findings, Unreadable, quoted
from gphh.files.formats.toml import Entry, read_toml
from gphh.files.table.columns import folded
from gphh.phrases import counted
from gphh.shop.instance import Ints
from gphh.shop.time.calendar import DAY, Calendar
from gphh.shop.time.closures import Closures, Downtime
from gphh.shop.time.dates import parse_date
from gphh.shop.time.timeline import UNITS, Timeline

FORMAT = 2
KEYS = ("format", "machines", "calendar", "calendars", "downtime", "setups", "reading")
EXAMPLES = {
    "machines": "Lathe = 2",
    "calendars": 'Oven.weekdays = "mon-sun"',
    "setups": "Paint = 30",
    "reading": 'priority = "low-first"',
}
"""For the sections whose keys are not fixed."""
FILE_FLAGS = ("operations", "setups")
FOR_GOOD = datetime(3000, 1, 1)


@dataclass(frozen=True)
class Shop:
    """The default has one machine in each centre, and never closes."""

    file: Entry = field(default_factory=lambda: Entry({}))
    machines: dict[str, int] = field(default_factory=dict)
    """By folded name, like `calendars`."""
    calendar: Calendar | None = None
    calendars: dict[str, Calendar] = field(default_factory=dict)
    zone: ZoneInfo | None = None
    day_hours: float | None = None
    """The length of a day of work, where the user overrules the calendars."""

    @property
    def path(self) -> str:
        return self.file.path

    @property
    def reading(self) -> dict[str, Any]:
        """The reading flags by their names in Python, unchecked. Files lie beside this one."""
        flags = {key.replace("-", "_"): each.value for key, each in self.entries("reading").items()}
        for name in FILE_FLAGS:
            if isinstance(flags.get(name), str):
                flags[name] = str(Path(self.path).parent / flags[name])
        return flags

    def row(self, *keys: str) -> int | None:
        return replace(self.file, keys=keys).row

    def entries(self, name: str) -> dict[str, Entry]:
        """Those of one of the sections in `EXAMPLES`."""
        section = self.file.get(name, {})
        return {key: section[key] for key in section.value}

    def working_day(self, centre: str = "") -> float:
        """The seconds in a day of work at `centre`."""
        if self.day_hours is not None:
            return self.day_hours * UNITS["hours"]
        calendar = self.calendars.get(folded(centre), self.calendar)
        return (calendar.working_day if calendar else DAY) / 1e6

    def machines_of(self, centres: Sequence[str], findings: Findings) -> Ints:
        used = set(map(folded, centres))
        unlisted = [name for name in centres if folded(name) not in self.machines]
        for name in self.entries("machines"):
            if folded(name) not in used:
                hint = suggestion(name, unlisted) or "."
                findings.notes.append(f"{self.path}: no operation is at {quoted(name)}{hint}")
        return np.array([self.machines.get(folded(name), 1) for name in centres], dtype=np.int64)

    def centre_named(self, name: str, place: Entry, centres: Sequence[str]) -> int | None:
        """Its number among `centres`. None for one of [machines] that these orders do not use."""
        for number, centre in enumerate(centres):
            if folded(centre) == folded(name):
                return number
        if folded(name) in self.machines:
            return None
        hint = suggestion(name, centres) or "; if it exists, list it under [machines]"
        raise place.fault(f"the orders have no centre {quoted(name)}{hint}")

    def timeline(
        self, unit: str | None, origin: datetime | None, order: str | None, findings: Findings
    ) -> Timeline:
        """The orders' timeline, with the shop's calendar and time zone."""
        if not (self.calendar or self.calendars):
            return Timeline(unit, origin, date_order=order)
        if origin is None:
            cause = "a calendar needs orders whose times are dates, or none and --release DATE"
            findings.problem(self.path, self.row("calendar") or self.row("calendars"), cause)
            return Timeline(unit, date_order=order)
        if origin.tzinfo and not self.zone:
            findings.warn(
                f"{self.path} names no time zone, so its hours are taken in {origin.tzinfo} all "
                'year. For summer time, add a line like timezone = "Europe/Berlin" to [calendar].'
            )
        if self.calendar:
            hours, holidays = self.calendar.open_share * 7 * 24, len(self.calendar.holidays)
            findings.facts["calendar"] = f"{hours:g} hours a week, {counted(holidays, 'holiday')}"
        if self.zone:
            findings.facts["timezone"] = self.zone.key
        return Timeline(unit, origin, self.calendar, order, self.zone)

    def closures(
        self, timeline: Timeline, centres: Sequence[str], machines: Ints, findings: Findings
    ) -> Closures:
        """When the machines of `centres` are closed."""
        own = {}
        for name, section in self.entries("calendars").items():
            if (centre := self.centre_named(name, section, centres)) is not None:
                own[centre] = self.calendars[folded(name)]
        downtime = []
        for entry in self.file.get("downtime", []).listed():
            centre = self.centre_named(str(entry.value["machine"]), entry["machine"], centres)
            window = _window(entry, timeline, findings)
            if centre is not None:
                unit = _unit(entry, centres[centre], machines[centre])
                downtime.append(Downtime(centre, unit, *window))
        if own:
            findings.facts["calendars"] = ", ".join(centres[centre] for centre in sorted(own))
        if downtime:
            findings.facts["downtime"] = counted(len(downtime), "window")
        calendars = [own.get(centre, self.calendar) for centre in range(len(centres))]
        dated = tuple(each if timeline.origin else None for each in calendars)
        return Closures(timeline, dated, tuple(downtime))


def read_shop(path: str) -> Shop:
    file = read_toml(path)
    version = file.get("format", FORMAT)
    with version.blamed():
        check_number("format", version.value, least=1, whole=True)
    if version.value > FORMAT:
        cause = f"format {version.value} is newer than this gphh reads; upgrade gphh"
        raise Unreadable(path, None, cause)
    file.section("the file", KEYS)
    for name, example in EXAMPLES.items():
        _check_names(file.get(name, {}), f"[{name}]", example)
    for entry in file.get("downtime", []).listed():
        entry.section("[[downtime]]", ("machine", "unit", "from", "to"))
        if lacking := [key for key in ("machine", "from", "to") if key not in entry]:
            raise entry.fault(f"[[downtime]] needs {' and '.join(lacking)}")
    shop = Shop(file)
    for name, count in shop.entries("machines").items():
        with count.blamed():
            what = f"[machines] {quoted(name)}"
            check_number(what, count.value, least=1, most=limits.MACHINES, whole=True)
        shop.machines[folded(name)] = count.value
    return _with_calendars(shop)


def _check_names(section: Entry, title: str, example: str) -> None:
    if not isinstance(section.value, dict):
        raise section.fault(f"{title} must be a section with lines such as {example}")
    spelled: dict[str, str] = {}
    for name in section.value:
        if spelled.setdefault(folded(name), name) != name:
            raise section[name].fault(f"{title} names {quoted(name)} twice")


def _with_calendars(shop: Shop) -> Shop:
    """Whichever calendar names the time zone, it holds for all."""
    common = read_calendar(shop.file["calendar"], None) if "calendar" in shop.file else None
    zone, own = common.zone if common else None, {}
    for name, section in shop.entries("calendars").items():
        own[folded(name)] = calendar = read_calendar(section, zone)
        zone = calendar.zone
    calendars = {name: replace(each, zone=zone) for name, each in own.items()}
    common = common and replace(common, zone=zone)
    return replace(shop, calendar=common, calendars=calendars, zone=zone)


def _unit(downtime: Entry, centre: str, machines: int) -> int | None:
    if "unit" not in downtime:
        return None
    unit = downtime["unit"]
    with unit.blamed():
        name = f"{centre} has {counted(machines, 'machine')}, so the unit"
        check_number(name, unit.value, least=1, most=int(machines), whole=True)
    return unit.value


def _window(downtime: Entry, timeline: Timeline, findings: Findings) -> tuple[float, float]:
    """In clock time. A last day without a time is down to its end."""
    first, last = downtime["from"], downtime["to"]
    with first.blamed():
        begin = timeline.read(first.value, "the downtime's from")
    with last.blamed():
        end = timeline.read(last.value, "the downtime's to")
    if end > (timeline.read(FOR_GOOD) if timeline.origin else limits.MAGNITUDE):
        cause = "the downtime never ends; to take a machine out for good, lower its [machines]"
        raise last.fault(cause)
    if timeline.origin and ":" not in str(last.value):
        day = parse_date(str(last.value), timeline.date_order or "dmy")
        if day and day.time() == time():
            end = timeline.read(day + timedelta(days=1))
            note = f"{last.path}: downtime to a date without a time lasts to the end of that day."
            findings.notes += [note] * (note not in findings.notes)
    if end <= begin:
        cause = f"the downtime ends at {last.value}, which is not after it begins, at {first.value}"
        raise last.fault(cause)
    return begin, end
