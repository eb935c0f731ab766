"""A plan as one HTML page that needs no network."""

from collections.abc import Callable
from datetime import UTC
from typing import Any, NamedTuple

import numpy as np

from gphh import __version__
from gphh.report.axis import date_ticks
from gphh.report.outcome import COLOURS, LEGEND, Kind, Outcome
from gphh.report.pages import render
from gphh.shop.instance import Floats
from gphh.shop.time.timeline import UNITS, Timeline

MAX_LATE_ROWS = 5000


class Measure(NamedTuple):
    name: str
    unit: str
    planned: float
    alone: float | None


def plan_page(
    outcome: Outcome, baseline: Outcome | None, *, title: str, method: str, formula: str
) -> str:
    return render(
        "plan.html",
        title=title,
        method=method,
        formula=formula,
        version=__version__,
        outcome=outcome,
        baseline=baseline,
        timeline=outcome.book.timeline,
        measures=_measures(outcome, baseline),
        legend=[(LEGEND[Kind(kind)], COLOURS[Kind(kind)][0]) for kind in np.unique(outcome.kind)],
        late=_late_jobs(outcome, baseline),
        centres=_centres(outcome, baseline),
        chart=_chart(outcome, baseline),
    )


def _measures(outcome: Outcome, baseline: Outcome | None) -> list[Measure]:
    def time_in_shop(of: Outcome) -> float:
        return float(np.mean((of.book.completion(of.schedule) - of.book.release)[of.recorded]))

    unit = outcome.book.timeline.unit or ""
    measures: list[tuple[str, str, Callable[[Outcome], float]]] = [
        ("Mean weighted tardiness", unit, lambda of: of.objective),
        ("Late jobs", f"of {len(outcome.recorded):,}", lambda of: len(of.late)),
        ("Longest delay", unit, lambda of: float(of.tardiness[of.recorded].max())),
        ("Mean time in the shop", unit, time_in_shop),
    ]
    return [
        Measure(name, unit, measure(outcome), measure(baseline) if baseline else None)
        for name, unit, measure in measures
    ]


def _late_jobs(outcome: Outcome, baseline: Outcome | None) -> list[dict[str, Any]]:
    book, finish = outcome.book, outcome.book.completion(outcome.schedule)
    return [
        {
            "number": job,
            "name": book.jobs[job],
            "weight": f"{outcome.instance.weight[job]:g}",
            "due": _time(book.timeline, book.due[job]),
            "finish": _time(book.timeline, finish[job]),
            "delay": outcome.tardiness[job],
            "alone": baseline.tardiness[job] if baseline else None,
        }
        for job in outcome.late[:MAX_LATE_ROWS].tolist()
    ]


def _centres(outcome: Outcome, baseline: Outcome | None) -> list[dict[str, Any]]:
    load, wait, wait_alone = outcome.load, outcome.wait, (baseline or outcome).wait
    return [
        {
            "name": outcome.book.centres[centre],
            "machines": outcome.instance.machines[centre],
            "load": load[centre],
            "work": outcome.work[centre],
            "wait": wait[centre],
            "alone": wait_alone[centre],
        }
        for centre in np.argsort(-load, kind="stable").tolist()
    ]


def _time(timeline: Timeline, clock: float) -> str:
    if timeline.origin is None and abs(clock) >= 100:
        return f"{round(clock, 1):,.12g}"
    return timeline.text(clock) if timeline.origin else f"{clock:.4g}"


def _chart(outcome: Outcome, baseline: Outcome | None) -> dict[str, Any]:
    """What plan.js draws. Places on the chart are working times; `clock` ones are for reading."""
    views = [outcome, baseline] if baseline else [outcome]
    begin, end = min(view.begin for view in views), max(view.end for view in views)
    widest = max(views, key=lambda view: view.instance.job_count)
    book, timeline = widest.book, widest.book.timeline
    origin = timeline.origin and timeline.origin.replace(tzinfo=UTC).timestamp() * 1000
    return {
        "begin": begin,
        "end": end,
        "now": outcome.now,
        "origin": origin,
        "unit": timeline.unit or "",
        "unitMilliseconds": UNITS[timeline.unit or "seconds"] * 1000,
        "ticks": date_ticks(timeline, begin, end),
        "colours": [COLOURS[kind] for kind in Kind],
        "jobs": {
            "name": book.jobs,
            "weight": _numbers(widest.instance.weight),
            "release": _numbers(widest.instance.release),
            "due": _numbers(widest.instance.due),
            "clockDue": _numbers(book.due),
        },
        "views": [_view(view) for view in views],
    }


def _view(outcome: Outcome) -> dict[str, Any]:
    start, end = outcome.times
    clock = [_numbers(times[outcome.bars]) for times in outcome.book.times(outcome.schedule)]
    return {
        "lanes": outcome.lanes,
        "laneCentre": outcome.lane_centre.tolist(),
        "delay": _numbers(outcome.tardiness),
        "firstRecorded": outcome.instance.recorded.start,
        "job": outcome.instance.job[outcome.bars].tolist(),
        "step": [outcome.book.steps[operation] for operation in outcome.bars.tolist()],
        "lane": outcome.lane.tolist(),
        "kind": outcome.kind.tolist(),
        "start": _numbers(start),
        "end": _numbers(end),
        "clock": clock if outcome.book.timeline.calendar else None,
    }


def _numbers(values: Floats) -> list[float | None]:
    """To twelve digits, which keeps the page small. NaN and infinity become null."""
    return [
        float(f"{value:.12g}") if finite else None
        for value, finite in zip(values.tolist(), np.isfinite(values).tolist(), strict=True)
    ]
