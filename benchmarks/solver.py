"""`gphh solve` beside CP-SAT at equal time, as a Markdown table. Run it on a quiet machine.

    python benchmarks/solver.py [--jobs 10 100] [--kinds backlog setups]
    python benchmarks/solver.py ta01 ta11 --objective makespan

Tardiness is the weighted total. `--alone` leaves CP-SAT out.
"""

import argparse
from collections.abc import Iterator

from measuring import print_table
from solver_books import KINDS, generated_book

import gphh
from gphh.files.read import read_orders
from gphh.parallel import cores
from gphh.shop.objective import Objective
from gphh.shop.orders import OrderBook


def books(given: argparse.Namespace) -> Iterator[OrderBook]:
    for path in given.files:
        yield read_orders(path, {"due_factor": given.due_factor})
    for kind in () if given.files else given.kinds:
        for jobs in given.jobs:
            yield OrderBook.of(generated_book(kind, jobs, given.seed), name=f"{kind}, {jobs} jobs")


def row(book: OrderBook, given: argparse.Namespace) -> list[object]:
    instance = book.instance
    solution = gphh.solve(book, seconds=given.seconds, workers=given.workers, seed=given.seed)
    jobs = instance.job_count if instance.objective.additive else 1
    ours = [f"{jobs * each:,.0f}" for each in (solution.rule_alone, solution.objective)]
    if given.alone:
        return [book.name, *ours, solution.seconds]
    from solver_rival import cp_sat

    return [book.name, *ours, solution.seconds, cp_sat(instance, given.seconds, given.workers)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="in place of the generated books")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--jobs", nargs="+", type=int, default=[10, 30, 100, 500, 2000])
    parser.add_argument("--objective", choices=["tardiness", "makespan"], default="tardiness")
    parser.add_argument("--due-factor", type=float)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--workers", type=int, default=cores())
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--alone", action="store_true")
    given = parser.parse_args()
    print_table(
        f"{given.objective.capitalize()} after {given.seconds:g} s on {given.workers} cores:",
        ["book", "best rule", "gphh solve", "its seconds", *["CP-SAT"] * (not given.alone)],
        (row(book.under(Objective(given.objective)), given) for book in books(given)),
    )


if __name__ == "__main__":
    main()
