"""The rewards that make a rule visit given policies.

With the transitions fixed, every advantage is linear in the rewards, so those rewards form a
cone. Shaping sets the last policy's rewards to 0, and the others are the coordinates. All of this
is in floats: the caller confirms what it gets by an exact run.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import highspy
import numpy as np
from numpy.typing import NDArray

from pibounds.instances.mdp import MDP, Policy

Floats: TypeAlias = NDArray[np.float64]


class Cone:
    """The rewards r with `walls @ r > 0`, for an MDP with as many actions in every state."""

    def __init__(self, mdp: MDP, policies: Sequence[Policy], howard: bool) -> None:
        n, m = mdp.n, mdp.m
        self.shape = n, m // n
        played = np.array(policies) + np.arange(n) * (m // n)
        self.free = np.setdiff1d(np.arange(m), played[-1])
        advantages = _advantages(mdp, played, self.free)
        steps = np.arange(len(played))
        following = np.vstack([played[1:], played[-1:]])
        if howard:  # In each state, the action played next beats the others.
            winners = np.repeat(following, m // n, axis=1)
        else:  # The one that enters beats all; at the end, any that is played does.
            entering = following[steps, np.argmax(following != played, axis=1)]
            winners = np.repeat(entering[:, None], m, axis=1)
        walls = (advantages[steps[:, None], winners] - advantages).reshape(-1, len(self.free))
        sizes = np.abs(walls).sum(axis=1)
        self.walls: Floats = walls[sizes > 0] / sizes[sizes > 0, None]

    def margin(self, rewards: Floats) -> float:
        """How far every reward may move, relative to the largest, with the run unchanged."""
        return float((self.walls @ rewards).min() / np.abs(rewards).max())

    def centred(self, rewards: Floats, margin: float) -> Floats:
        """Rewards of a larger margin, if a linear program finds some. `margin` is its rough size.

        The unknowns are multiples of `rewards`, which brings their many scales together for the
        solver. It is shown only the walls that are in the way.
        """
        sizes = np.maximum(np.abs(rewards) / np.abs(rewards).max(), margin)
        rows = np.hstack([-self.walls * sizes, np.full((len(self.walls), 1), -margin)])
        rows /= np.abs(rows).max(axis=1, keepdims=True)
        solver = _maximising_last(np.append(np.minimum(1 / sizes, 1e4), 1e4))
        point, shown = np.ones(rows.shape[1]), np.zeros(len(rows), bool)
        while not shown.any() or (rows[~shown] @ point < -1e-9).any():
            slack = np.where(shown, np.inf, rows @ point)
            nearest = np.argsort(slack, kind="stable")[: 3 * rows.shape[1]]
            shown[nearest] = True
            _add_rows(solver, rows[nearest])
            solver.run()
            point = np.array(solver.getSolution().col_value)
            if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal or point[-1] < 1e-3:
                return rewards
        found: Floats = -point[:-1] * sizes
        return found if found.any() and self.margin(found) > self.margin(rewards) else rewards

    def small_integers(self, rewards: Floats) -> Floats:
        """The smallest multiple of `rewards`, of those tried, that stays inside when rounded."""
        unit, margin = rewards / np.abs(rewards).max(), self.margin(rewards)
        for scale in np.unique(np.round(np.geomspace(1, 2 / margin, 600))):
            integers: Floats = np.round(unit * scale)
            if self.margin(integers) > margin / 1000:
                break
        return integers

    def by_state(self, integers: Floats) -> list[list[int]]:
        """A point of the cone as the rewards of every state and action."""
        rewards = np.zeros(self.shape)
        rewards.flat[self.free] = integers
        return [[int(reward) for reward in own] for own in rewards]


def _advantages(mdp: MDP, played: NDArray[np.int64], free: NDArray[np.int64]) -> Floats:
    """[t, a, c]: what the reward of action `free[c]` adds to a's advantage under policy t."""
    vectors = np.repeat(np.eye(mdp.n), mdp.m // mdp.n, axis=0)
    for a, action in enumerate(action for own in mdp.states for action in own):
        for j, p in action.row:
            vectors[a, j] -= float(mdp.discount * p)
    rewards = np.eye(mdp.m)[:, free]
    advantages: Floats = rewards - vectors @ np.linalg.solve(vectors[played], rewards[played])
    advantages[np.arange(len(played))[:, None], played] = 0
    return advantages


def _maximising_last(upper: Floats) -> highspy.Highs:
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    solver.addVars(len(upper), np.zeros(len(upper)), upper)
    solver.changeColCost(len(upper) - 1, -1.0)
    return solver


def _add_rows(solver: highspy.Highs, rows: Floats) -> None:
    """Require `rows @ x >= 0`."""
    count, width = rows.shape
    starts = np.arange(count, dtype=np.int32) * width
    columns = np.tile(np.arange(width, dtype=np.int32), count)
    bounds = np.zeros(count), np.full(count, highspy.kHighsInf)
    solver.addRows(count, *bounds, rows.size, starts, columns, rows.ravel())
