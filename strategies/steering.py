"""A start and rewards for a long run. Floats only propose them: the MDP that results is exact."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pibounds.instances.mdp import MDP, Policy
from pibounds.strategies.numbers import LARGEST_REWARD

_POPULATION = 96
_GENERATIONS = 5
_MOST_ITERATIONS = 40


def long_run(mdp: MDP, *, one_switch: bool, seed: int) -> tuple[Policy, list[list[int]]]:
    """A start and whole rewards, evolved briefly for Simplex-PI (`one_switch`) or Howard's PI."""
    rng = np.random.default_rng(seed)
    width = max(map(len, mdp.states))
    moves, missing = np.zeros((mdp.n, width, mdp.n)), np.full((mdp.n, width), -np.inf)
    for s, actions in enumerate(mdp.states):
        missing[s, : len(actions)] = 0
        for a, action in enumerate(actions):
            for j, p in action.row:
                moves[s, a, j] = min(float(mdp.discount), 1 - 1e-6) * float(p)
    shape = _POPULATION, mdp.n, width
    counts = [len(actions) for actions in mdp.states]
    best, start = np.zeros(shape[1:]), np.zeros(mdp.n, int)
    for generation in range(_GENERATIONS):
        # Long runs want rewards of many orders of magnitude.
        fresh = np.round(rng.choice([-1, 1], shape) * LARGEST_REWARD ** rng.random(shape))
        changed = rng.random(shape) < (2.5 / mdp.m if generation else 1)
        rewards = np.where(changed, fresh, best)
        moved = rng.random(shape[:2]) < (0.3 / mdp.n if generation else 1)
        starts = np.where(moved, rng.integers(0, counts, shape[:2]), start)
        np.put_along_axis(rewards, starts[..., None], 0, 2)  # Shaping can do this without loss.
        winner = _iterations(moves, rewards + missing, starts, one_switch).argmax()
        best, start = rewards[winner], starts[winner]
    return tuple(map(int, start)), [list(map(int, best[s, :k])) for s, k in enumerate(counts)]


def _iterations(
    moves: NDArray[Any], rewards: NDArray[Any], starts: NDArray[Any], one_switch: bool
) -> NDArray[Any]:
    """Float policy iteration on a whole population of rewards at once."""
    size, n, _ = rewards.shape
    members, states = np.arange(size)[:, None], np.arange(n)
    policy, counts = starts, np.zeros(size, int)
    for _ in range(_MOST_ITERATIONS):
        system = np.eye(n) - moves[states, policy]
        values = np.linalg.solve(system, rewards[members, states, policy][..., None])[..., 0]
        lookahead = rewards + np.einsum("saj,bj->bsa", moves, values)
        advantage = lookahead.max(2) - values
        switch = advantage > 1e-4
        if one_switch:
            switch &= states == advantage.argmax(1)[:, None]
        if not switch.any():
            break
        policy = np.where(switch, lookahead.argmax(2), policy)
        counts += switch.any(1)
    return counts
