"""`gphh.evolve`."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack, cast

from gphh import __version__, parallel
from gphh.api.options import evolution as choosing
from gphh.api.options.evolution import Options
from gphh.api.options.long_runs import (
    check_resumable,
    interrupted,
    keep_unfinished,
    save_beside_earlier,
)
from gphh.api.options.sources import SourceOptions, given_options, input_paths, open_source
from gphh.engine.simulator import Simulator
from gphh.errors import GphhError
from gphh.evolution import checkpoint as checkpoints
from gphh.evolution.checkpoint import SavedEvolution
from gphh.evolution.finish import rule_of
from gphh.evolution.population import Population, ratio
from gphh.evolution.results import Evolution, Member, Score, verdict
from gphh.evolution.run import EvolutionRun, Tested
from gphh.evolution.surrogates import probe_of
from gphh.evolution.trees import Tree
from gphh.progress import Progress, silent
from gphh.rules.library import MANUAL_RULES, RuleLike, builtin_rule
from gphh.rules.rule import Rule
from gphh.shop.history import ENOUGH_ORDERS, split_history
from gphh.shop.instance import Instance, Source
from gphh.shop.orders import OrderBook
from gphh.storage import PathLike, check_writable


def evolve(
    *,
    seed: int | None = None,
    preset: str | None = None,
    population: int | None = None,
    generations: int | None = None,
    minutes: float | None = None,
    features: str | None = None,
    max_nodes: int | None = None,
    surrogate: str | None = None,
    seed_rules: RuleLike | Sequence[RuleLike] = (),
    out: PathLike | None = None,
    front: PathLike | None = None,
    report: PathLike | None = None,
    resume: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress = silent,
    **source: Unpack[SourceOptions],
) -> Evolution:
    """Evolves a dispatching rule for a scenario or an order history.

    An option left at None takes the preset's value, or on `resume` the checkpoint's. With `out`,
    the rule is saved there, and a checkpoint beside it after each generation. `front` is a folder
    for all the rules of the front. Ctrl-C saves the best rule so far and raises `Interrupted`.
    """
    began = time.monotonic()
    rules = list(seed_rules) if isinstance(seed_rules, list | tuple) else [seed_rules]
    given = given_options(source, SourceOptions) | _given(
        preset=preset,
        seed=seed,
        population=population,
        generations=generations,
        minutes=minutes,
        features=features,
        max_nodes=max_nodes,
        surrogate=surrogate,
        seed_rules=rules or None,
    )
    choosing.check_options(given)
    parallel.check_workers(workers, cluster)
    saved = _saved_run(out) if resume else None
    if saved and out:
        given = choosing.resumed_options(saved.options, given, checkpoints.checkpoint_path(out))
    source = cast(SourceOptions, {name: given.get(name) for name in SourceOptions.__annotations__})
    _check_outputs(out, front, report, input_paths(source))
    shop, held_out, notes = _open_shop(source)
    start = _starting_point(given, shop, saved)

    def save(state: Population) -> None:
        if out is not None:
            path = checkpoints.checkpoint_path(out)
            checkpoints.write_checkpoint(path, replace(start, state=state))

    deadline = began + 60 * given["minutes"] if "minutes" in given else None
    run = EvolutionRun(shop, start.settings, start.mean_time, start.state, deadline, save, progress)
    try:
        probe_of(shop, start.mean_time)  # Compiles here, once, what each worker would otherwise.
        with parallel.workers(workers, cluster) as pool:
            if out is not None and not resume:
                path = checkpoints.checkpoint_path(out)
                notes += keep_unfinished(path, checkpoints.read_checkpoint)
            save(run.state)
            outcome = run.complete(pool)
    except KeyboardInterrupt:
        if not run.state.champions:
            raise
        remarks = {"note": "interrupted, and not validated"}
        rule = _labelled(run.state.champions[-1].tree, replace(start, state=run.state), remarks)
        title = f"The best rule of generation {len(run.state.champions)}"
        raise interrupted(rule, title, out, notes) from None

    result = _result(shop, held_out, replace(start, state=outcome.state), outcome)
    result = replace(result, seconds=time.monotonic() - began, notes=(*notes, *result.notes))
    return _write(result, out, front, report)


def _given(**options: object) -> Options:
    return {name: value for name, value in options.items() if value is not None}


def _saved_run(out: PathLike | None) -> SavedEvolution:
    if out is None:
        raise GphhError("resume needs out, the rule file beside which the checkpoint lies")
    check_writable(out)
    return checkpoints.read_checkpoint(checkpoints.checkpoint_path(out))


def _check_outputs(
    out: PathLike | None, front: PathLike | None, report: PathLike | None, inputs: list[PathLike]
) -> None:
    if out is not None:
        check_writable(out, inputs=inputs)
        check_writable(checkpoints.checkpoint_path(out), inputs=inputs)
    if front is not None:
        if Path(front).is_file():
            raise GphhError(f"--front {front}: this is a file, and the front needs a folder")
        check_writable(Path(front) / "1-nodes.sym" if Path(front).is_dir() else front)
    if report is not None:
        from gphh.report.plan import check_report_path

        check_report_path(report, inputs)
    named = [Path(path).resolve() for path in (out, front, report) if path is not None]
    if len(set(named)) < len(named):
        raise GphhError("--out, --front and --report must each have a name of their own")


def _open_shop(options: SourceOptions) -> tuple[Source, Instance | None, list[str]]:
    """What to train on, the held-out part of an order history, and what to tell the user."""
    opened = open_source(options)
    if not isinstance(opened, OrderBook):
        return opened, None, []
    history, held_out = split_history(opened.instance, opened.name)
    notes = list(opened.notes)
    if history.too_short:
        notes.append(
            f"The history is too short to trust the result: {history.orders} orders to train on and"
            f" {held_out.job_count} held out, where training needs {ENOUGH_ORDERS} or more."
        )
    return history, held_out, notes


def _starting_point(options: Options, shop: Source, saved: SavedEvolution | None) -> SavedEvolution:
    settings, fingerprint = choosing.settings_from(options), checkpoints.fingerprint(shop)
    if saved is None:
        trees, mean_time = choosing.seed_trees(options.get("seed_rules", ()), settings)
        settings, state = replace(settings, seed_rules=trees), Population()
    else:
        changed, done = fingerprint != saved.shop, len(saved.state.champions)
        check_resumable(shop.name, changed, "--generations", settings.generations, done)
        settings = replace(saved.settings, generations=settings.generations)
        mean_time, state = saved.mean_time, saved.state
    options = choosing.recorded(options, settings)
    return SavedEvolution(options, settings, mean_time or shop.mean_duration, fingerprint, state)


def _labelled(tree: Tree, run: SavedEvolution, remarks: dict[str, str]) -> Rule:
    """The rule with a header that says how to make it again."""
    options = run.options | {"generations": len(run.state.champions)}
    options.pop("minutes", None)
    if options["preset"] == "default":
        del options["preset"]
    header: dict[str, str] = {
        name: str(options[name]) for name in ("scenario", "orders", "seed") if name in options
    }
    header |= {"command": f"gphh evolve {choosing.flags(options)}", "version": __version__}
    return replace(rule_of(tree, run.mean_time), header=header | remarks)


def _result(
    shop: Source, held_out: Instance | None, run: SavedEvolution, found: Tested
) -> Evolution:
    instances = found.front_scores.shape[1]
    means, manual = found.front_scores.mean(axis=1), found.manual_scores.mean(axis=1).tolist()
    front = []
    for member, mean in zip(found.front, means.tolist(), strict=True):
        test = ratio(mean, manual[MANUAL_RULES.index("spt")])
        score = f"{mean:.5g}, or {test:.3f} of spt, on {instances} test instances"
        front.append(Member(_labelled(member.tree, run, {"test-score": score}), member.ratio, test))
    scores = _scores([float(means[-1]), *manual])
    notes, later = verdict(scores, "the test instances"), cast(tuple[Score, ...], ())
    if held_out is not None:
        rules = [front[-1].rule, *map(builtin_rule, MANUAL_RULES)]
        later = _scores(list(map(Simulator(held_out).objective, rules)))
        notes += verdict(later, f"the {held_out.job_count} held-out orders")
    curve = tuple(champion.ratio for champion in run.state.champions)
    return Evolution(shop.name, tuple(front), scores, later, instances, curve, 0.0, tuple(notes))


def _scores(objectives: list[float]) -> tuple[Score, ...]:
    named = dict(zip(("evolved", *MANUAL_RULES), objectives, strict=True))
    return tuple(Score(name, value, ratio(value, named["spt"])) for name, value in named.items())


def _write(
    result: Evolution, out: PathLike | None, front: PathLike | None, report: PathLike | None
) -> Evolution:
    files = {} if out is None else {Path(out): result.rule}
    if front is not None:
        Path(front).mkdir(exist_ok=True)
        files |= {Path(front) / f"{each.rule.nodes}-nodes.sym": each.rule for each in result.front}
    copies = [note for path, rule in files.items() for note in save_beside_earlier(rule, path)]
    if report is not None:
        from gphh.report.evolution import write_evolution_report

        write_evolution_report(report, result)
    return replace(result, notes=(*result.notes, *copies))
