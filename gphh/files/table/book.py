"""From a table to an order book: the values of each job, and what stands in for missing ones."""

from datetime import datetime
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gphh.files import limits
from gphh.files.findings import Findings, Unreadable, counted, quoted
from gphh.files.options import Hints
from gphh.files.shop_file import Shop
from gphh.files.table.columns import Table
from gphh.files.table.headers import FIELDS, recognise, squashed
from gphh.files.table.numbers import convert, decimal_mark, parse_number, require_number
from gphh.files.table.routes import Routes, read_routes, report_missing
from gphh.files.table.times import read_times
from gphh.shop.instance import Floats, Instance
from gphh.shop.orders import FROM_SCRATCH, OrderBook, Record, listing
from gphh.shop.time.timeline import Timeline

DUE_FACTOR = 1.5
NUMERIC = ("duration", "setup", "release", "due", "weight", "start", "end")
LAST_END = datetime(9000, 1, 1)


def assemble(name: str, table: Table, shop: Shop, hints: Hints, findings: Findings) -> OrderBook:
    """The book is sound only if `findings` has no problems afterwards."""
    jobs = table.columns["job"]
    if len(jobs.cells) > limits.OPERATIONS:
        cause = f"there are {len(jobs.cells):,} operations, over the limit of {limits.OPERATIONS:,}"
        raise Unreadable(jobs.place, None, cause)
    _review_guesses(table, hints, findings)
    numeric = [table.columns[field] for field in NUMERIC if field in table.columns]
    decimal = hints.decimal or decimal_mark(numeric, table.separator, findings)
    findings.facts["decimal"] = decimal
    routes = read_routes(table, decimal, findings)
    findings.columns = {
        each: table.columns[each].header for each in FIELDS if each in table.columns
    }
    findings.unused = list(dict.fromkeys(each.header for each in table.others if each.header))
    times = read_times(table.columns, decimal, hints, findings)
    values = dict(times.values)
    if weights := table.columns.get("weight"):
        parse = partial(require_number, decimal=decimal)
        values["weight"] = convert(weights, parse, findings, signed=False)
    found = times.timeline
    timeline = shop.timeline(found.unit, found.origin, found.date_order, findings)
    return Assembly(table, routes, values, timeline, findings).book(name, shop, hints)


def _review_guesses(table: Table, hints: Hints, findings: Findings) -> None:
    """Corrects or owns up to headers that often mean something else."""
    columns = table.columns
    start, weight = columns.get("start"), columns.get("weight")
    planned = start and squashed(start.header) == "startdate" and "" not in start.cells
    if planned and not {"release", "end"} & columns.keys() and "start" not in hints.columns:
        columns["release"] = columns.pop("start")
        findings.notes.append(f"{quoted(columns['release'].header)} is read as the release.")
    if weight and squashed(weight.header).startswith("prio") and "weight" not in hints.columns:
        if all(parse_number(cell, "point") is None for cell in weight.cells) and not any(
            parse_number(cell, "comma") for cell in weight.cells
        ):
            table.others.append(columns.pop("weight"))
            findings.notes.append(f"{quoted(weight.header)} holds no numbers: every weight is 1.")
        else:
            findings.notes.append(
                f"{quoted(weight.header)} is read as the weight, so a higher number is more "
                "urgent; --column weight= leaves it out."
            )
    for column in table.others if "setup" not in hints.columns else ():
        is_setup = (recognise(column.header) or ("",))[0] == "setup"
        if is_setup and not set(column.cells) <= {"", "0", 0.0}:
            findings.notes.append(
                f'{quoted(column.header)} is not counted; --column "setup={column.header}" '
                "adds it to the durations."
            )


class Assembly:
    def __init__(
        self,
        table: Table,
        routes: Routes,
        values: dict[str, Floats],
        timeline: Timeline,
        findings: Findings,
    ) -> None:
        self.table = table
        self.routes = routes
        self.timeline = timeline
        self.findings = findings
        self.blank = np.full(len(routes.order), np.nan)
        self.values = {field: each[routes.order] for field, each in values.items()}

    def book(self, name: str, shop: Shop, hints: Hints) -> OrderBook:
        routes = self.routes
        record = self._record()
        duration = self._duration()
        given = self._per_job("release", "releases")
        release = self._release(given, hints)
        work = np.add.reduceat(duration, routes.bounds[:-1])
        self._check_horizon(name, release, work)
        due = self._due(release, work, hints)
        instance = Instance(
            machines=shop.machines_of(routes.centres, self.findings),
            release=self.timeline.working(release),
            due=self.timeline.working(due),
            weight=self._weight(),
            routes=routes.bounds,
            centre=routes.centre,
            duration=duration,
            mean_duration=float(duration.mean()) or 1.0,
            recorded=range(len(routes.jobs)),
        )
        return OrderBook(
            name=name,
            instance=instance,
            jobs=routes.jobs,
            centres=routes.centres,
            steps=routes.steps,
            release=release,
            due=due,
            timeline=self.timeline,
            notes=tuple(self.findings.notes),
            record=record,
            on_hand=np.isnan(given) if hints.release is None else None,
        )

    def _record(self) -> Record | None:
        start, end = (self.values.get(field, self.blank) for field in ("start", "end"))
        if np.isnan(start).all() and np.isnan(end).all():
            return None
        starts, ends = (self.table.columns.get(field) for field in ("start", "end"))
        if ends:
            for at in self.routes.order[end < start]:
                ends.report(
                    self.findings, at, f"the end {quoted(ends.cells[at])} is before the start"
                )
        self.findings.notes.append(FROM_SCRATCH)
        column = starts or self.table.columns["end"]
        return Record(start, end, column.place, np.array(column.rows)[self.routes.order])

    def _duration(self) -> Floats:
        if "duration" in self.values:
            report_missing(self.table.columns["duration"], "duration", self.findings)
            duration = self.values["duration"]
        else:
            for field in ("start", "end"):
                what = f"{field}, needed where there is no duration column,"
                report_missing(self.table.columns[field], what, self.findings)
            working = self.timeline.working
            duration = working(self.values["end"]) - working(self.values["start"])
            self.findings.notes.append(
                "No duration column was found, so each duration is end − start; "
                "--column duration=HEADER names one."
            )
        setup = self.values.get("setup", self.blank)
        return np.maximum(np.nan_to_num(duration), 0.0) + np.nan_to_num(setup)

    def _per_job(self, field: str, plural: str) -> Floats:
        """[jobs] The one value that a job's rows give, or NaN where none of them does."""
        values, bounds = self.values.get(field, self.blank), self.routes.bounds
        filled = np.where(np.isnan(values), len(values), np.arange(len(values)))
        first = np.minimum.reduceat(filled, bounds[:-1])
        chosen = np.append(values, np.nan)[first]
        job = np.repeat(np.arange(len(first)), np.diff(bounds))
        for operation in np.flatnonzero(~np.isnan(values) & (values != chosen[job])):
            column = self.table.columns[field]
            at, other = self.routes.order[[operation, first[job[operation]]]]
            cause = (
                f"job {quoted(self.routes.jobs[job[operation]])} has two {plural}: "
                f"{quoted(column.cells[at])} here and {quoted(column.cells[other])} "
                f"in row {column.rows[other]}"
            )
            column.report(self.findings, at, cause)
        return chosen

    def _release(self, given: Floats, hints: Hints) -> Floats:
        missing = np.isnan(given)
        if hints.release is not None:
            if not missing.any():
                self.findings.notes.append("--release changes nothing: every job has a release.")
            return np.where(missing, self.timeline.read(hints.release, "--release"), given)
        known = np.concatenate([given, self.values.get("start", self.blank)])
        dated = self.timeline.origin is not None
        first = float(np.nanmin(known)) if dated and not np.isnan(known).all() else 0.0
        if (dated or not missing.all()) and (jobs := self._lacking("release", missing)):
            self.findings.notes.append(
                f"No release for {jobs}: taken as {self.timeline.text(first)}; "
                "--release TIME changes that."
            )
        return np.where(missing, first, given)

    def _due(self, release: Floats, work: Floats, hints: Hints) -> Floats:
        factor = DUE_FACTOR if hints.due_factor is None else hints.due_factor
        allowed, formula = factor * work, f"release + {factor:g} × work"
        if self.table.whole_dues:
            allowed, formula = np.floor(np.round(allowed, 9)), f"{formula}, rounded down"
        self._check_horizon(self.table.columns["job"].place, release, allowed.max(keepdims=True))
        made = np.maximum(self.timeline.clock(self.timeline.working(release) + allowed), release)
        if hints.due_factor is not None and "due" in self.values:
            self.findings.notes.append(f"--due-factor replaces the file's due dates by {formula}.")
            return made
        given = self._per_job("due", "due dates")
        if jobs := self._lacking("due", np.isnan(given)):
            advice = ""
            if hints.due_factor is None and np.isnan(given).all():
                advice = "; --due-factor changes that"
            self.findings.notes.append(f"No due date for {jobs}: made as {formula}{advice}.")
        return np.where(np.isnan(given), made, given)

    def _weight(self) -> Floats:
        given = self._per_job("weight", "weights")
        if "weight" in self.values and (jobs := self._lacking("weight", np.isnan(given))):
            self.findings.notes.append(f"No weight for {jobs}: taken as 1.")
        return np.nan_to_num(given, nan=1.0)

    def _lacking(self, field: str, missing: NDArray[np.bool_]) -> str:
        """The jobs whose cells for `field` are empty, in words. A bad cell is not an empty one."""
        if column := self.table.columns.get(field):
            empty = np.array([cell == "" for cell in column.cells])[self.routes.order]
            missing = missing & np.logical_and.reduceat(empty, self.routes.bounds[:-1])
        if missing.all():
            return "any job"
        names = [quoted(self.routes.jobs[job]) for job in np.flatnonzero(missing)]
        return f"{counted(len(names), 'job')} ({listing(names)})" if names else ""

    def _check_horizon(self, name: str, release: Floats, work: Floats) -> None:
        """Refuses work that could end later than a date can say."""
        if self.timeline.origin is None:
            return
        room = self.timeline.working([release.max(), self.timeline.read(LAST_END)])
        if work.sum() > room[1] - room[0]:
            cause = f"the work could last beyond the year {LAST_END.year}; check releases and units"
            raise Unreadable(name, None, cause)
