"""The Gymnasium environment."""

import copy
import pickle
import subprocess

import gymnasium
import numpy as np
import oracle
import policies
import pytest
from gymnasium.utils.env_checker import check_env
from processes import PATIENCE, running

from gphh import GphhError, load_rule
from gphh.engine.simulator import Simulator
from gphh.neural.environment import ShopEnv
from gphh.shop.instance import Split
from gphh.shop.scenario import load_scenario

SMALL = {"jobs": 40, "warmup": 20}


@pytest.mark.filterwarnings("error")
def test_it_passes_the_checks_of_gymnasium():
    env = gymnasium.make(
        "gphh.neural.environment:gphh/Shop-v0", scenario="t085", render_mode=None, **SMALL
    )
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


def rest_of_episode(env, actions=1):
    """The observation and the reward of each step, with the first so many actions in turn."""
    steps, over = [], False
    while not over:
        seen, reward, over, _, _ = env.step(len(steps) % actions)
        steps.append((seen.tolist(), reward))
    return steps


@pytest.mark.parametrize(
    ("scenario", "objective"),
    [("wt095", None), ("flex-wt095", "flow-time"), ("setup-short", "max-tardiness")],
)
def test_the_first_action_is_spt_on_the_instances_that_compare_uses(scenario, objective):
    env = ShopEnv(scenario, split="test", objective=objective, **SMALL)
    env.reset(seed=1)
    earned = sum(reward for _, reward in rest_of_episode(env))
    simulator = Simulator(load_scenario(scenario, objective=objective, **SMALL).instance(1))
    spt = simulator.objective(load_rule("spt"))
    assert (env.schedule().objective, -earned) == pytest.approx((spt, spt))


@pytest.mark.parametrize("scenario", ["wt095", "flex-wt095"])
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env, 5))]
)
def test_a_copy_goes_on_as_the_original_does(scenario, clone):
    env = clone(ShopEnv(scenario, **SMALL))
    env.reset(seed=2)
    for step in range(30):
        env.step(step % 4)
    twin = clone(env)
    steps = rest_of_episode(twin, 4)
    assert np.any(steps[0][0])
    assert steps == rest_of_episode(env, 4)
    assert np.array_equal(twin.schedule().start, env.schedule().start, equal_nan=True)
    assert np.array_equal(twin.reset()[0], env.reset()[0])


def test_a_pickled_environment_goes_on_in_another_process():
    env = ShopEnv(**SMALL)
    env.reset(seed=0)
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).step(1)[0].tolist())"
    with running("-c", script, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        printed, _ = process.communicate(pickle.dumps(env), timeout=PATIENCE)
    assert printed.decode().strip() == str(env.step(1)[0].tolist())


def test_an_instance_without_a_choice_ends_at_the_first_step():
    env = ShopEnv("t085", jobs=1, warmup=0, utilisation=0.001)
    assert env.reset(seed=0)[0] in env.observation_space
    assert env.step(0)[1:4] == (0.0, True, False)


def test_mistakes_are_refused():
    with pytest.raises(GphhError, match="split must be one of"):
        ShopEnv(split="train")
    with pytest.raises(GphhError, match="render_mode must be None"):
        ShopEnv(render_mode="human")
    env = ShopEnv(**SMALL)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    env.reset()
    for action in (4, -1, 0.5):
        with pytest.raises(GphhError, match="an action is"):
            env.step(action)
