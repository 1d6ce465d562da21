"""Slow, obvious versions of the mathematics, which share no code with the package."""

import itertools

import networkx as nx
from sympy import Matrix, Rational, eye, ones, zeros


def exact(number):
    return Rational(str(number))


def all_policies(mdp):
    return itertools.product(*(range(len(actions)) for actions in mdp.states))


def transitions(mdp, policy):
    rows = [mdp.states[s][a].next for s, a in enumerate(policy)]
    return Matrix(mdp.n, mdp.n, lambda i, j: exact(rows[i].get(j, 0)))


def values(mdp, policy):
    rewards = Matrix([exact(mdp.states[s][a].reward) for s, a in enumerate(policy)])
    return list((eye(mdp.n) - exact(mdp.discount) * transitions(mdp, policy)).LUsolve(rewards))


def advantages(mdp, policy):
    v, gamma = values(mdp, policy), exact(mdp.discount)
    return [
        [
            exact(a.reward) + gamma * sum(exact(p) * v[j] for j, p in a.next.items()) - v[s]
            for a in own
        ]
        for s, own in enumerate(mdp.states)
    ]


def policy_iteration(mdp, rule, pick=min):
    visited = [mdp.start]
    while True:
        gains = advantages(mdp, visited[-1])
        best = [max(own) for own in gains]
        states = [s for s in range(mdp.n) if best[s] > 0]
        if not states:
            return visited
        if rule == "simplex":
            states = [pick(s for s in states if best[s] == max(best))]
        policy = list(visited[-1])
        for s in states:
            policy[s] = pick(a for a, gain in enumerate(gains[s]) if gain == best[s])
        visited.append(tuple(policy))


def graph(mdp, policy):
    return nx.DiGraph((s, j) for s, a in enumerate(policy) for j in mdp.states[s][a].next)


def classes(mdp, policy):
    return sorted(nx.attracting_components(graph(mdp, policy)), key=min)


def assumption2(mdp):
    return len({frozenset().union(*classes(mdp, pi)) for pi in all_policies(mdp)}) == 1


def times_and_frequencies(mdp, policy):
    """By the Cesaro matrix Q, which projects onto the kernel of I - P along its range."""
    n, P = mdp.n, transitions(mdp, policy)
    right, left = (Matrix.hstack(*m.nullspace()) for m in (eye(n) - P, eye(n) - P.T))
    Q = right * (left.T * right).inv() * left.T
    mu = ones(1, n) * Q / n
    among_transient = zeros(n, n)
    for s in (s for s in range(n) if mu[s] == 0):
        among_transient[s, :] = P[s, :]
    time = ones(1, n) * (eye(n) - among_transient).inv() / n
    return {s: time[s] for s in range(n) if mu[s] == 0}, {s: mu[s] for s in range(n) if mu[s]}


def tau(mdp):
    both = [times_and_frequencies(mdp, policy) for policy in all_policies(mdp)]
    tau_t = max((t for times, _ in both for t in times.values()), default=None)
    return tau_t, max(1 / f for _, frequencies in both for f in frequencies.values())
