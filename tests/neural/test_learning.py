"""Rewards, experience and double Q-learning."""

import numpy as np
import oracle
import policies
import pytest
import torch
from shops import SHAPES, random_shop, shop_of

import gphh
from gphh.engine.network.exploring import GREEDY, explore
from gphh.engine.simulator import Simulator
from gphh.neural import dqn
from gphh.neural.experience import Experience, gather, rewards
from gphh.neural.training import first_state
from gphh.shop.scenario import load_scenario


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
