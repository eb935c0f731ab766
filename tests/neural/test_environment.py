"""The Gymnasium environment."""

import gymnasium
import numpy as np
import oracle
import policies
import pytest
from gymnasium.utils.env_checker import check_env

from gphh import GphhError, load_rule
from gphh.engine.simulator import Simulator
from gphh.neural.environment import ShopEnv
from gphh.shop.instance import Split
from gphh.shop.scenario import load_scenario

SMALL = {"jobs": 40, "warmup": 20}


@pytest.mark.filterwarnings("error")
def test_it_passes_the_checks_of_gymnasium():
    env = gymnasium.make("gphh.neural.environment:gphh/Shop-v0", scenario="t085", **SMALL)
    check_env(env.unwrapped)
    assert env.reset(seed=0)[0].shape == (5, 6)


def test_steps_follow_the_plain_simulator_and_the_return_is_the_objective():
    env, random = ShopEnv("wt085", split="validation", **SMALL), np.random.default_rng(0)
    seen, info = env.reset(seed=4)
    steps, earned, over = [], 0.0, False
    while not over:
        steps.append((seen, info, action := random.integers(4)))
        seen, reward, over, _, info = env.step(action)
        earned += reward
    instance = env.schedule().instance
    expected = load_scenario("wt085", **SMALL).instance(4, Split.VALIDATION)
    assert np.array_equal(instance.release[:60], expected.release[:60])

    def choose(shop, queue):
        if not steps:
            return queue[0]
        seen, info, action = steps.pop(0)
        picks = policies.candidates(shop, queue)
        assert seen == pytest.approx(policies.observation(shop, queue), abs=1e-5)
        assert (info["time"], info["centre"]) == (shop.now, queue[0].centre)
        assert [shop.operations[index] for index in info["operations"]] == picks
        return picks[action]

    assert -earned == pytest.approx(oracle.Shop(instance).run(choose).objective)
    assert not steps


def test_the_first_action_is_spt_on_the_instances_that_compare_uses():
    env = ShopEnv("wt095", split="test", **SMALL)
    env.reset(seed=1)
    while not env.step(0)[2]:
        pass
    simulator = Simulator(load_scenario("wt095", **SMALL).instance(1))
    assert env.schedule().objective == pytest.approx(simulator.objective(load_rule("spt")))


def test_an_instance_without_a_choice_ends_at_the_first_step():
    env = ShopEnv("t085", jobs=1, warmup=0, utilisation=0.001)
    assert env.reset(seed=0)[0] in env.observation_space
    assert env.step(0)[1:4] == (0.0, True, False)


def test_mistakes_are_refused():
    with pytest.raises(GphhError, match="split must be one of"):
        ShopEnv(split="train")
    env = ShopEnv(**SMALL)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    env.reset()
    for action in (4, -1, 0.5):
        with pytest.raises(GphhError, match="an action is"):
            env.step(action)
