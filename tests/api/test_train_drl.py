"""Training a policy, and the command around it."""

import json
import shlex
from pathlib import Path

import pytest

import gphh
from gphh import Interrupted
from gphh.engine.simulator import Simulator
from gphh.neural.training import untrained
from gphh.shop.instance import Split
from gphh.shop.scenario import Scenario, load_scenario

TINY = {"scenario": "wt085", "jobs": 60, "warmup": 20}
FLAGS = [word for name, value in TINY.items() for word in (f"--{name}", value)]
PUBLISHED = {"t085": 1.195, "t095": 1.101, "wt085": 1.346, "wt095": 1.308}


def test_training_beats_the_untrained_network_and_keeps_the_splits_apart(monkeypatch):
    splits, instance = [], Scenario.instance

    def watched(scenario, seed, split=Split.TEST):
        splits.append(split)
        return instance(scenario, seed, split)

    monkeypatch.setattr(Scenario, "instance", watched)
    result = gphh.train_drl(scenario="wt085", jobs=1000, warmup=100, episodes=6)
    learning = [Split.VALIDATION] * 10 + [Split.TRAINING] * 6
    assert splits[-46:] == learning + [Split.TEST] * 30
    assert result.ratio < 0.8 * result.untrained_ratio
    shop = load_scenario("wt085", jobs=1000, warmup=100)
    runs = [Simulator(shop.instance(seed, Split.VALIDATION)) for seed in range(10)]
    ours, spt = (
        sum(run.objective(rule) for run in runs) for rule in (result.policy, gphh.load_rule("spt"))
    )
    assert ours / spt == pytest.approx(min(result.curve))


def test_the_recorded_command_makes_the_policy_again_and_keeps_the_earlier_file(gphh_cli):
    printed = json.loads(gphh_cli("train-drl", *FLAGS, "--episodes", 2, "--json").stdout)
    first = gphh.load_rule("policy.npz")
    assert f"{printed['ratio']:.3f} of spt" in first.header["test-score"]
    again = gphh_cli(*shlex.split(first.header["command"])[1:])
    assert "Kept the earlier policy.npz as policy.1.npz" in again.stderr
    assert gphh.load_rule("policy.npz") == first
    assert gphh.load_rule("policy.1.npz").parameters == first.parameters
    assert gphh.train_drl(**TINY, episodes=2, seed=1).policy.parameters != first.parameters


def interrupt_after(episode):
    def progress(done, total, status):
        if done == episode:
            raise KeyboardInterrupt

    return progress


def test_an_interrupted_run_resumes_to_the_same_policy(gphh_cli):
    whole = gphh.train_drl(**TINY, episodes=4, out="whole.npz")
    with pytest.raises(Interrupted, match="--resume continues") as stop:
        gphh.train_drl(**TINY, episodes=3, out="policy.npz", progress=interrupt_after(2))
    assert gphh.load_rule("policy.npz").parameters == stop.value.rule.parameters
    assert gphh_cli("train-drl", "--resume").exit_code == 0
    assert gphh.train_drl(out="policy.npz", resume=True, episodes=4).policy == whole.policy
    assert Path("policy.checkpoint").read_bytes() == Path("whole.checkpoint").read_bytes()


def test_a_forgotten_resume_loses_nothing_and_a_wrong_one_is_refused(gphh_cli):
    Path("shop.toml").write_text("jobs = 40\nwarmup = 10\n")
    with pytest.raises(Interrupted):
        gphh.train_drl(scenario="shop.toml", out="policy.npz", progress=interrupt_after(2))
    saved = Path("policy.checkpoint").read_bytes()
    for flags, message in (
        (("--seed", 1), "cannot resume with --seed 1"),
        (("--episodes", 1), "below the 2 already done"),
    ):
        assert message in gphh_cli("train-drl", "--resume", *flags).stderr
    Path("shop.toml").write_text("jobs = 41\nwarmup = 10\n")
    assert "has changed" in gphh_cli("train-drl", "--resume").stderr
    gphh_cli("train-drl", *FLAGS, "--episodes", 1)
    assert Path("policy.1.checkpoint").read_bytes() == saved
    Path("policy.checkpoint").write_bytes(saved[:-100])
    assert "policy.checkpoint: damaged" in gphh_cli("train-drl", "--resume").stderr


def test_a_shop_without_choices_trains_to_nothing():
    result = gphh.train_drl(scenario="t085", jobs=1, warmup=0, utilisation=0.001, episodes=1)
    assert result.policy.parameters == untrained(0).parameters


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "--scenario"),
        (("--scenario", "wt090"), "did you mean"),
        (("--scenario", "flex-f085"), "has alternative machines and the objective flow-time"),
        ((*FLAGS, "--episodes", 0), "episodes must be"),
        ((*FLAGS, "--seed", -1), "seed must be"),
        ((*FLAGS, "--out", "best.sym"), "must end in .npz"),
        ((*FLAGS, "--out", "nowhere/x.npz"), "there is no folder"),
        (("--resume",), "no checkpoint to resume"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(gphh_cli, flags, message):
    result = gphh_cli("train-drl", *flags)
    assert (result.exit_code, list(Path().iterdir())) == (2, [])
    assert message in result.stderr


@pytest.mark.parametrize("scenario", PUBLISHED)
def test_a_shipped_policy_matches_the_paper_and_beats_its_untrained_network(scenario):
    policy, shop = gphh.load_rule(f"drl-{scenario}"), load_scenario(scenario)
    assert policy.header["command"].startswith(f"gphh train-drl --scenario {scenario}")
    rules = (policy, untrained(int(policy.header["seed"])), gphh.load_rule("spt"))
    runs = [Simulator(shop.instance(seed)) for seed in range(4)]
    trained, before, spt = (sum(run.objective(rule) for run in runs) for rule in rules)
    assert trained < min(before, PUBLISHED[scenario] * spt)
