"""Training a policy: rewards, experience, learning, and the command around them."""

import json
import shlex
from pathlib import Path

import numpy as np
import oracle
import policies
import pytest
import torch
from shops import SHAPES, random_shop, shop_of

import gphh
from gphh import Interrupted
from gphh.engine.network.exploring import GREEDY, explore
from gphh.engine.simulator import Simulator
from gphh.neural import dqn
from gphh.neural.episodes import first_state, untrained
from gphh.neural.experience import Experience, gather
from gphh.neural.rewards import rewards
from gphh.shop.instance import Split
from gphh.shop.scenario import Scenario, load_scenario

TINY = {"scenario": "wt085", "jobs": 60, "warmup": 20}
FLAGS = [word for name, value in TINY.items() for word in (f"--{name}", value)]
PUBLISHED = {"t085": 1.195, "t095": 1.101, "wt085": 1.346, "wt095": 1.308}


def test_rewards_of_a_case_worked_out_in_full():
    # Under SPT, with a mean duration of 1 and a mean weight of 2:
    #   centre 0 runs a from 0 to 1, b to 3 and c to 7; centre 1 runs d from 0 to 3 and a to 4.
    a, b = (0, 100, 1, [(0, 1), (1, 1)]), (0, 2, 4, [(0, 2)])
    c, d = (0, 0, 2, [(0, 4)]), (0, 0, 1, [(1, 3)])
    schedule = Simulator(shop_of([1, 1], [a, b, c, d], 1.0)).schedule(gphh.load_rule("PT"))
    # b joins with a slack of 0 and c with -4, so they count 2 × 1 and 1 × 1.5.
    first = (2 + 1.5) / 2 * (0.8 * 1 + 0.2 * 2) / 0.5
    second = 1.5 * (0.8 * 2) / 2
    assert rewards(schedule) == pytest.approx([-first, 0, -second, 0, 0])


def test_passing_over_jobs_that_end_on_time_costs_nothing():
    jobs = [(0, 100, 1, [(0, duration)]) for duration in (1, 2, 3)]
    assert not rewards(Simulator(shop_of([1], jobs)).schedule(gphh.load_rule("PT"))).any()


def test_a_transition_leads_to_the_next_decision_of_the_same_centre():
    instance, policy = random_shop(2, jobs=50, **SHAPES["few ties"]), policies.random_policy(0)
    network, seen = dqn.q_network(policy), [[] for _ in instance.machines]

    def choose(shop, queue):
        observation = policies.observation(shop, queue).ravel()
        action = int(network(torch.tensor(observation, dtype=torch.float32)).argmax())
        chosen = policies.candidates(shop, queue)[action]
        seen[chosen.centre].append((observation, action, shop.operations.index(chosen)))
        return chosen

    oracle.Shop(instance).run(choose)
    experience = gather(instance, policy, 0.0, np.random.default_rng(0))
    observations, actions, operations = zip(*(s for each in seen for s in each[:-1]), strict=True)
    followers = [step[0] for each in seen for step in each[1:]]
    assert experience.observations == pytest.approx(np.array(observations), abs=1e-5)
    assert experience.followers == pytest.approx(np.array(followers), abs=1e-5)
    assert experience.actions.tolist() == list(actions)
    earned = rewards(Simulator(instance).schedule(policy))
    assert experience.rewards.tolist() == earned[list(operations)].tolist()


def test_exploring_overrules_the_policy_where_it_is_told_to():
    simulator = Simulator(load_scenario("wt095", jobs=100, warmup=0).instance(0))
    policy = policies.random_policy(0)
    for action, rule in ((0, gphh.load_rule("spt")), (GREEDY, policy)):
        explore(simulator, policy, np.full(100_000, action))
        assert simulator.result().objective == pytest.approx(simulator.objective(rule))


def test_learning_gives_up_a_reward_now_for_a_larger_one_later():
    # At home, action 1 costs 1 and leads to a garden that pays 6; all else leads home for nothing.
    random = np.random.default_rng(0)
    home, garden = random.normal(size=(2, 30)).astype(np.float32)
    actions, at_home = random.integers(4, size=40_000), random.random(40_000) < 0.5
    leaves = at_home & (actions == 1)
    experience = Experience(
        observations=np.where(at_home[:, None], home, garden),
        actions=actions,
        rewards=np.where(at_home, -1.0 * leaves, 6.0),
        followers=np.where(leaves[:, None], garden, home),
    )
    state = first_state(0)
    policy, _ = dqn.learn(state.latest, state.momentum, experience, 0.005, random)
    stay, leave, *others = dqn.q_network(policy)(torch.tensor(home)).tolist()
    assert leave > max(stay, *others) + 0.1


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
