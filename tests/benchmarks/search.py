"""The search beside a plain annealer: records, rate, scaling and memory.

The peer's records are those of one core in at most 60 s. A cell stops once it has matched them.
"""

import argparse
import time

import numba
import numpy as np
import psutil

from pibounds.instances import Corpus
from pibounds.instances.store import best_records
from pibounds.verify.search import Problem, search

SIZES = [*((n, 2, "99/100") for n in (4, 5, 6, 8)), (10, 2, "9/10"), (6, 3, "9/10")]
PEER_RECORDS = {
    ("deterministic", "howard"): (6, 8, 10, 15, 15, 14),
    ("deterministic", "simplex"): (9, 13, 18, 31, 42, 29),
    ("general", "howard"): (6, 10, 13, 17, 14, 15),
    ("general", "simplex"): (15, 26, 35, 55, 47, 38),
}


@numba.njit
def plain_values(successors, share, rewards, gamma, policy):
    n = len(policy)
    system = np.zeros((n, n + 1))
    for s, a in enumerate(policy):
        system[s, s], system[s, n] = 1, rewards[s, a]
        system[s, successors[s, a, 0]] -= gamma * share[s, a]
        system[s, successors[s, a, 1]] -= gamma * (1 - share[s, a])
    for s in range(n):
        for row in range(n):
            if row != s and system[row, s] != 0:
                factor = system[row, s] / system[s, s]
                for column in range(s, n + 1):
                    system[row, column] -= factor * system[s, column]
    return system[:, n] / np.diag(system)


@numba.njit
def plain_count(successors, share, rewards, gamma, howard):
    n, k = rewards.shape
    policy = np.zeros(n, np.int64)
    for count in range(10_000):
        v = plain_values(successors, share, rewards, gamma, policy)
        top, top_state, top_action = 1e-9, -1, -1
        for s in range(n):
            best = 1e-9
            for a in range(k):
                first, second = v[successors[s, a, 0]], v[successors[s, a, 1]]
                gain = rewards[s, a] + gamma * (second + share[s, a] * (first - second)) - v[s]
                if howard and gain > best:
                    best, policy[s] = gain, a
                if gain > top:
                    top, top_state, top_action = gain, s, a
        if top_state < 0:
            return count
        policy[top_state] = top_action
    return 0


@numba.njit
def plain_annealer(n, gamma, howard, deterministic, evaluations):
    """Change one successor, probability or reward at a time, and solve every policy anew."""
    np.random.seed(0)
    successors, rewards = np.random.randint(0, n, (n, 2, 2)), np.random.randn(n, 2)
    share, count, best = np.ones((n, 2)), 0, 0
    for _ in range(evaluations):
        s, a, u = np.random.randint(n), np.random.randint(2), np.random.random()
        slot = 0 if deterministic else np.random.randint(2)
        old = successors[s, a, slot], share[s, a], rewards[s, a]
        if u < 0.3:
            successors[s, a, slot] = np.random.randint(n)
        elif u < 0.5 and not deterministic:
            share[s, a] = np.random.random()
        else:
            rewards[s, a] += np.random.randn() * 10 ** (-3 * np.random.random())
        new = plain_count(successors, share, rewards, gamma, howard)
        if new >= count + 0.2 * np.log(np.random.random()):
            count, best = new, max(best, new)
        else:
            successors[s, a, slot], share[s, a], rewards[s, a] = old
    return best


def records(seed):
    print("iterations: plain annealer | --fresh, 2 workers, and when | shipped")
    shipped = {str(cell): e.iterations for cell, e in best_records(Corpus.shipped()).items()}
    reached, beaten = [], []
    for (name, rule), figures in PEER_RECORDS.items():
        for (n, k, discount), peer in zip(SIZES, figures, strict=True):
            problem = Problem(name, rule, n, k, discount)
            found = search(problem, seconds=60, target=peer, fresh=True, seed=seed, workers=2)
            ours, record = found.entry.iterations, shipped.get(str(problem), 0)
            reached.append(ours >= peer)
            beaten += [record > peer] * (n >= 8)
            cell = f"{name}, {rule}, n={n}, {k} actions, {discount}"
            print(f"{cell:48} {peer:3} | {ours:3} {found.seconds:5.1f} s | {record:3}", flush=True)
    print(f"reached in {sum(reached)} of {len(reached)} cells; ", end="")
    print(f"the shipped record is higher in {sum(beaten)} of {len(beaten)} with n >= 8")


def rates():
    print("\nn=8, one core: candidates/s and the iterations reached")
    plain_annealer(8, 0.99, True, True, 1)
    for name, rule in PEER_RECORDS:
        began = time.perf_counter()
        count = plain_annealer(8, 0.99, rule == "howard", name == "deterministic", 200_000)
        peer = 200_000 / (time.perf_counter() - began)
        ours = search(Problem(name, rule, 8, 2, "99/100"), seconds=4, fresh=True)
        print(
            f"{name + ', ' + rule:23} {ours.rate:9,.0f} ({ours.entry.iterations}) | "
            f"plain annealer {peer:7,.0f} ({count}), {ours.rate / peer:.1f}x",
            flush=True,
        )


def scaling_and_memory():
    problem, sizes = Problem("general", "howard", 8, 2, "99/100"), []

    def measure(status):
        sizes.append(max(child.memory_info().rss for child in psutil.Process().children()) / 1e6)

    # A count, not a time: both then try the same candidates, and later ones cost more.
    one = search(problem, evaluations=10**7, fresh=True).rate
    two = search(problem, evaluations=10**7, fresh=True, workers=2, on_status=measure).rate
    print(f"\ntwo workers {two:,.0f} candidates/s | one {one:,.0f}, {two / one:.2f}x")
    early = sizes[len(sizes) // 5]
    print(
        f"largest worker: {early:.0f} MB after a fifth of the search, {sizes[-1]:.0f} MB after all"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    records(parser.parse_args().seed)
    rates()
    scaling_and_memory()
