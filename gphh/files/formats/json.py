"""job-shop-lib's JSON: matrices with one list for each job."""

import json
from typing import Any

from gphh.files.findings import Findings, Unreadable
from gphh.files.formats.benchmark import Operations, choose_instance
from gphh.files.formats.sheet import Cell
from gphh.files.table.columns import Table

DURATIONS = "duration_matrix"
MACHINES = "machines_matrix"
RELEASES = "release_dates_matrix"
DUES = "due_dates_matrix"
DEADLINES = "deadlines_matrix"


def read_matrices(path: str, text: str, wanted: str | None, findings: Findings) -> Table:
    """In messages, a row is a row of the matrices: a job."""
    instance = choose_instance(path, _instances(path, text), wanted)
    _check_shapes(path, instance)
    findings.facts["format"] = "job-shop-lib JSON"
    dues = instance.get(DUES) or instance.get(DEADLINES)
    if instance.get(DEADLINES):
        fate = "not used" if instance.get(DUES) else "read as due dates"
        findings.notes.append(f"The deadlines in {path} are {fate}.")
    if dues and any(due not in (None, each[-1]) for each in dues for due in each):
        findings.notes.append("Only the due date of each job's last operation is used.")
    operations = Operations(path)
    for job, durations in enumerate(instance[DURATIONS]):
        once = {"due": _cell(dues[job][-1])} if dues else {}
        if releases := instance.get(RELEASES):
            first, *later = map(_cell, releases[job])
            once["release"] = first
            if any(each not in ("", 0.0, first) for each in later):
                cause = "a later operation has a release date of its own; gphh has one for each job"
                findings.problem(path, job + 1, cause)
        route = zip(instance[MACHINES][job], durations, strict=True)
        modes = [
            (machine, _cell(duration), step)
            for step, (choices, duration) in enumerate(route, 1)
            for machine in _machines(path, job + 1, choices)
        ]
        operations.add_job(job + 1, *zip(*modes, strict=True), **once)
    return operations.table()


def _instances(path: str, text: str) -> dict[str, dict[str, Any]]:
    try:
        content = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        cause = f"the JSON is damaged or cut off: {error.msg}"
        raise Unreadable(path, error.lineno, cause) from None
    except RecursionError:
        raise Unreadable(path, None, "the JSON is nested too deeply") from None
    if isinstance(content, dict):
        if DURATIONS in content:
            return {str(content.get("name")): content}
        if content and all(
            isinstance(each, dict) and DURATIONS in each for each in content.values()
        ):
            return content
    cause = f"this JSON is not a job-shop-lib instance, which has {DURATIONS} and {MACHINES}"
    raise Unreadable(path, None, cause)


def _check_shapes(path: str, instance: dict[str, Any]) -> None:
    optional = [name for name in (RELEASES, DUES, DEADLINES) if instance.get(name)]
    for name in (DURATIONS, MACHINES, *optional):
        matrix = instance.get(name)
        if not isinstance(matrix, list) or len(matrix) != len(instance[DURATIONS]):
            raise Unreadable(path, None, f"{name} must have one list for each job")
        for job, values in enumerate(matrix):
            if not isinstance(values, list) or not 0 < len(values) == len(instance[DURATIONS][job]):
                raise Unreadable(path, job + 1, f"{name} must have one value for each operation")


def _machines(path: str, row: int, value: Any) -> list[Cell]:
    """An operation's machine, or its alternatives."""
    choices = value if isinstance(value, list) and value else [value]
    for machine in choices:
        if not isinstance(machine, float) or not machine.is_integer() or machine < 0:
            cause = f"{MACHINES} must hold machine numbers, not {machine!r:.40}"
            raise Unreadable(path, row, cause)
    return list(dict.fromkeys(choices))


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    return value if isinstance(value, float) else json.dumps(value)
