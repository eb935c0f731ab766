"""Double deep Q-learning in PyTorch. Between episodes the learner is plain arrays."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from gphh.neural.experience import Experience
from gphh.neural.threads import one_thread
from gphh.rules.policy import NORM_EPSILON, WIDTHS, Policy

Momentum = NDArray[np.float32]
"""[parameters] The optimiser's state, in the order of `Policy.parameters`."""

DISCOUNT = 0.95
MOMENTUM = 0.9
BATCH = 256
REPLAYS = 2
"""How often each transition is learned from, on average."""
TARGET_AGE = 50
"""Updates between two refreshes of the target values."""
REWARD_SCALE = 0.25
"""Keeps action values within easy reach of the last tanh layer."""


class Normalise(nn.Module):
    """Signed square roots, so that a huge slack does not drown the durations; then layer norm."""

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        roots = observations.sign() * observations.abs().sqrt()
        return nn.functional.layer_norm(roots, WIDTHS[:1], eps=NORM_EPSILON)


def q_network(policy: Policy) -> nn.Sequential:
    """`policy` as a module from observations [..., rows × columns] to values [..., actions]."""
    modules: list[nn.Module] = [Normalise()]
    for weights, biases in policy.layers:
        # On the meta device a layer draws nothing from the caller's random state.
        layer = nn.Linear(*weights.T.shape, device="meta")
        layer.weight, layer.bias = (nn.Parameter(torch.tensor(each)) for each in (weights, biases))
        modules += [layer, nn.Tanh()]
    return nn.Sequential(*modules[:-1])


def learn(
    policy: Policy,
    momentum: Momentum,
    experience: Experience,
    rate: float,
    random: np.random.Generator,
) -> tuple[Policy, Momentum]:
    """Replays one episode's experience, by stochastic gradient descent at this `rate`."""
    if not len(experience.actions):
        return policy, momentum
    normalise, *layers = q_network(policy)
    network = nn.Sequential(*layers)
    optimiser = _optimiser(network, momentum, rate)
    # A constant in every reward changes no choice, and would take many updates to learn.
    rewards = REWARD_SCALE * (experience.rewards - experience.rewards.mean())
    updates = -(-REPLAYS * len(rewards) // BATCH)
    batches = torch.tensor(random.integers(len(rewards), size=(updates, BATCH)))
    with one_thread():
        states = normalise(torch.tensor(experience.observations))
        followers = normalise(torch.tensor(experience.followers))
        actions = torch.tensor(experience.actions)[:, None]
        earned = torch.tensor(rewards, dtype=torch.float32)[:, None]
        for period in batches.split(TARGET_AGE):
            # The target network is this one as it is now, so its values are all taken at once.
            with torch.no_grad():
                frozen = network(followers[period])
            for batch, values in zip(period, frozen, strict=True):
                with torch.no_grad():
                    preferred = network(followers[batch]).argmax(1, keepdim=True)
                target = earned[batch] + DISCOUNT * values.gather(1, preferred)
                estimate = network(states[batch]).gather(1, actions[batch])
                optimiser.zero_grad()
                nn.functional.huber_loss(estimate, target).backward()
                optimiser.step()
    buffers = [optimiser.state[each]["momentum_buffer"].ravel() for each in network.parameters()]
    learned = Policy.of(each.detach().numpy() for each in network.parameters())
    return learned, torch.cat(buffers).numpy()


def _optimiser(network: nn.Module, momentum: Momentum, rate: float) -> torch.optim.SGD:
    parameters = list(network.parameters())
    optimiser = torch.optim.SGD(parameters, lr=rate, momentum=MOMENTUM, fused=True)
    buffers = torch.tensor(momentum).split([each.numel() for each in parameters])
    for parameter, buffer in zip(parameters, buffers, strict=True):
        optimiser.state[parameter]["momentum_buffer"] = buffer.view_as(parameter)
    return optimiser
