"""A policy as a rule: in the engine, in its file and in the commands."""

import io
import json
import os
import pickle
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path

import checker
import numpy as np
import oracle
import policies
import pytest
import torch
from policies import random_policy
from processes import PATIENCE, running
from shops import (
    SHAPES,
    assert_feasible,
    jobs_in,
    mixed_shop,
    random_shop,
    shop_of,
    under_way,
    write_orders,
)

from gphh import GphhError, load_rule
from gphh.engine.events import FINISHED
from gphh.engine.jit.native import compiled
from gphh.engine.network import inference
from gphh.engine.program import assemble
from gphh.engine.simulator import Simulator
from gphh.neural.dqn import q_network
from gphh.rules.catalogue import add_rule
from gphh.rules.policy import PARAMETERS, Policy
from gphh.shop.scenario import load_scenario

SMALL = ("--scenario", "wt085", "--jobs", 30, "--warmup", 10)


def always(action):
    """A network with no weights, whose last biases prefer one action."""
    return Policy.of([np.zeros(PARAMETERS - 4), np.eye(4)[action]])


@pytest.mark.parametrize("resumed", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_engine_sees_and_chooses_as_the_pytorch_network_does(shape, resumed):
    instance, policy = random_shop(3, **SHAPES[shape]), random_policy(len(shape))
    instance = under_way(instance, 3) if resumed else instance
    simulator, module = Simulator(instance), q_network(policy)
    program = compiled(assemble(policy, instance))
    memory = inference.parts(program.registers)

    def choose(shop, queue):
        at = simulator.next_choice(program)
        seen, picks = policies.observation(shop, queue).ravel(), policies.candidates(shop, queue)
        outputs = module(torch.tensor(seen, dtype=torch.float32)).detach().numpy()
        assert memory.observation == pytest.approx(seen, abs=1e-12)
        assert memory.outputs == pytest.approx(outputs, abs=1e-4)
        preferred = list(dict.fromkeys(picks[action] for action in np.argsort(-outputs)))
        others = sorted((op for op in queue if op not in picks), key=lambda op: op.per_weight)
        order = np.argsort(simulator.queue(at)[1], kind="stable")
        assert [queue[position] for position in order] == preferred + others
        simulator.choose(at, order[0])
        return preferred[0]

    expected = oracle.Shop(instance).run(choose).column("start")
    assert simulator.next_choice(program) == FINISHED
    assert simulator.schedule(policy).start.tolist() == expected


def test_the_first_candidate_is_the_choice_of_spt():
    simulator = Simulator(load_scenario("wt095", jobs=300).instance(0))
    assert simulator.objective(always(0)) == simulator.objective(load_rule("spt"))


@pytest.mark.parametrize("seed", range(8))
def test_in_the_general_shop_a_policy_sequences_and_the_default_routes(seed):
    instance = mixed_shop(seed)
    simulator = Simulator(replace(instance, weight=instance.weight + 1))
    ours, spt = simulator.schedule(always(0)), simulator.schedule(load_rule("spt"))
    assert (ours.start.tolist(), ours.centre.tolist()) == (spt.start.tolist(), spt.centre.tolist())
    assert not checker.violations(simulator.schedule(random_policy(seed)))


def test_the_units_of_time_and_weight_do_not_matter():
    instance, policy = random_shop(1, jobs=60, **SHAPES["few ties"]), random_policy(1)
    jobs = [
        (64 * release, 64 * due, 8 * weight, [(centre, 64 * time) for centre, time in route])
        for release, due, weight, route in jobs_in(instance)
    ]
    scaled = shop_of(instance.machines, jobs, 64 * instance.mean_duration)
    schedule = Simulator(instance).schedule(policy)
    assert_feasible(schedule)
    assert np.array_equal(Simulator(scaled).schedule(policy).start, 64 * schedule.start)


def test_a_policy_comes_back_as_it_was_saved(tmp_path):
    policy = replace(random_policy(0), name="mine", mean_time=7.5, header={"note": "größer"})
    policy.save(tmp_path / "saved.npz")
    assert load_rule(tmp_path / "saved.npz") == policy == pickle.loads(pickle.dumps(policy))
    with np.load(tmp_path / "saved.npz", allow_pickle=False) as arrays:
        assert (arrays["format"], arrays["weights1"].shape) == (1, (64, 30))


def test_nothing_is_saved_under_a_name_that_would_not_load(tmp_path):
    for rule, name in ((random_policy(0), "x.sym"), (load_rule("spt"), "x.npz")):
        with pytest.raises(GphhError, match="npz"):
            rule.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


def altered(**changes):
    """Rewrites a policy's arrays. None drops one."""

    def alter(content):
        arrays = dict(np.load(io.BytesIO(content))) | changes
        kept = {name: array for name, array in arrays.items() if array is not None}
        np.savez_compressed(written := io.BytesIO(), **kept)
        return written.getvalue()

    return alter


def claiming_terabytes(content):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    with zipfile.ZipFile(written := io.BytesIO(), "w") as file, file.open("kind.npy", "w") as part:
        np.lib.format.write_array_header_1_0(part, header)
    return written.getvalue()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: b"", "damaged, or not a gphh policy"),
        (lambda content: content[:20_000], "damaged, or not"),
        (lambda content: content[:5000] + b"flip" + content[5004:], "damaged, or not"),
        (lambda content: pickle.dumps({}), "damaged, or not"),
        (claiming_terabytes, "damaged, or not"),
        (altered(name=np.array([{}])), "damaged, or not"),
        (lambda content: content + bytes(5_000_000), "too large"),
        (altered(padding=np.zeros(1_000_000)), "too large"),
        (altered(kind=None), "another program's arrays"),
        (altered(kind="gphh training checkpoint"), "this is a gphh training checkpoint"),
        (altered(format=2), "format 2 is newer"),
        (altered(format="one"), "format cannot be of type"),
        (altered(biases3=None), "biases3 is missing"),
        (altered(weights1=np.zeros((64, 25))), "weights1 has the shape (64, 25), not (64, 30)"),
        (altered(biases7=np.full(4, np.nan)), "not finite"),
        (altered(biases7=np.full(4, 1e300)), "a parameter is beyond"),
        (altered(header=np.array(["x"])), "header has the shape"),
    ],
)
def test_a_damaged_or_foreign_file_gets_one_message(gphh_cli, damage, message):
    random_policy(0).save("bad.npz")
    Path("bad.npz").write_bytes(damage(Path("bad.npz").read_bytes()))
    result = gphh_cli("show", "bad.npz")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "bad.npz: " in result.stderr
    assert message in result.stderr


def test_the_library_keeps_policies(gphh_cli):
    policy = replace(random_policy(0), header={"scenario": "t085"})
    policy.save("mine.npz")
    assert gphh_cli("rules", "add", "mine.npz").exit_code == 0
    add_rule(policy, name="other")
    assert load_rule("mine").parameters == load_rule("other").parameters == policy.parameters
    listed = {
        each["name"]: each for each in json.loads(gphh_cli("rules", "--json").stdout)["rules"]
    }
    assert listed["mine"]["description"] == "A neural policy, trained on t085"
    assert gphh_cli("rules", "add", "PT", "--name", "other", "--force").exit_code == 0
    assert str(load_rule("other")) == "PT"
    assert gphh_cli("rules", "remove", "mine").exit_code == 0
    removed = Path(os.environ["GPHH_LIBRARY"], "removed")
    assert sorted(file.name for file in removed.iterdir()) == ["mine.npz", "other.npz"]


def test_show_describes_a_policy_and_what_needs_a_formula_says_so(gphh_cli):
    assert "gphh train-drl --scenario t085" in gphh_cli("show", "drl-t085").stdout
    assert json.loads(gphh_cli("show", "drl-t085", "--json").stdout)["formula"] is None
    for command in (
        ("show", "drl-t085", "--format", "latex"),
        ("show", "drl-t085", "--plot", "tree.png"),
        ("evolve", *SMALL, "--seed-rule", "drl-t085"),
    ):
        result = gphh_cli(*command)
        assert result.exit_code == 2
        assert "formula" in result.stderr


def test_explain_finds_the_rule_that_a_policy_follows(gphh_cli):
    always(0).save("first.npz")
    assert "agrees most with spt (100%)" in gphh_cli("explain", "first.npz", *SMALL).stdout
    ours, spt = (
        json.loads(gphh_cli("explain", rule, *SMALL, "--json").stdout)
        for rule in ("first.npz", "spt")
    )
    for key in ("objective", "decisions", "agreement", "chance"):
        assert ours[key] == pytest.approx(spt[key])


@pytest.mark.parametrize("planner", ["none", "mcts", "dyro", "futures"])
def test_a_policy_guides_every_planner(gphh_cli, planner):
    budget = () if planner == "none" else ("--iterations", 10)
    result = gphh_cli(
        "plan", "--rule", "drl-wt085", *SMALL, "--planner", planner, *budget, "--json"
    )
    instance = load_scenario("wt085", jobs=30, warmup=10).instance(0)
    alone = Simulator(instance).objective(load_rule("drl-wt085"))
    planned = json.loads(result.stdout)
    assert planned["rule_alone"] == pytest.approx(alone)
    assert (planned["objective"] == planned["rule_alone"]) == (planner == "none")


def test_without_the_extra_policies_run_and_training_says_what_to_install(tmp_path):
    write_orders(tmp_path / "orders.csv", jobs_in(random_shop(0, span=0)))
    script = """
import sys
sys.modules["torch"] = sys.modules["gymnasium"] = None
from gphh.commands import main
main("dispatch --rule drl-t085 --orders orders.csv --now 0 --planner none".split(),
     standalone_mode=False)
try:
    import gphh.neural.environment
except ImportError as error:
    print(error)
main("train-drl --scenario t085".split())
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with running("-c", script, cwd=tmp_path, **pipes) as process:
        printed, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 2, errors
    assert "drl-t085" in printed
    assert "Gymnasium: pip install 'gphh[neural]'" in printed
    assert "PyTorch: pip install 'gphh[neural]'" in errors
