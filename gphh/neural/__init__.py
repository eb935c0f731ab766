"""Reinforcement learning of dispatching policies. Training needs the `neural` extra."""
