"""The report on a plan: one offline page, or its chart as a picture."""

from collections.abc import Iterable
from pathlib import Path

from gphh.errors import GphhError
from gphh.report.outcome import Outcome, figure, shortened
from gphh.rules.library import AnyRule
from gphh.shop.orders import OrderBook
from gphh.shop.schedule import Schedule
from gphh.storage import PathLike, check_writable, write_atomically

SUFFIXES = (".html", ".htm", ".png")


def check_report_path(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise GphhError(f"cannot write the report {path}: the name must end in .html or .png")
    check_writable(path, inputs=inputs)


def write_plan_report(
    path: PathLike,
    book: OrderBook,
    planned: Schedule,
    alone: Schedule,
    *,
    rule: AnyRule,
    planner: str,
) -> None:
    """`alone` is the rule's own schedule. It is left out when the planner is `none`."""
    check_report_path(path)
    outcome = Outcome(book, planned)
    baseline = None if planner == "none" else Outcome(book, alone)
    title = Path(book.name).name
    name = shortened(Path(rule.name).name if rule.name.endswith(".sym") else rule.name, 40)
    method = f"Rule {name}".rstrip() + (f", planned with {planner}" if baseline else ", alone")
    if Path(path).suffix.lower() == ".png":
        from gphh.report.gantt import gantt_png

        write_atomically(path, gantt_png(outcome, title, _summary(method, outcome, baseline)))
    else:
        from gphh.report.plan_page import plan_page

        page = plan_page(outcome, baseline, title=title, method=method, formula=str(rule))
        write_atomically(path, page.encode(errors="replace"))


def _summary(method: str, outcome: Outcome, baseline: Outcome | None) -> str:
    cost = f"{figure(outcome.objective)} {outcome.book.timeline.unit or ''}".rstrip()
    return (
        f"{method}  ·  {len(outcome.late):,} of {len(outcome.recorded):,} jobs late"
        f"  ·  mean weighted tardiness {cost}"
        + (f" (rule alone: {figure(baseline.objective)})" if baseline else "")
    )
