"""The exact engine beside its peers: Storm, and a bare Howard loop on dense flint matrices."""

import random
import time

from flint import fmpq, fmpq_mat

from pibounds.instances import MDP, families
from pibounds.verify import run


def random_mdp(n, actions, successors, seed):
    rng = random.Random(seed)

    def action():
        weights = {j: rng.randint(1, 9) for j in rng.sample(range(n), successors)}
        total = sum(weights.values())
        return rng.randint(-100, 100), {j: fmpq(w, total) for j, w in weights.items()}

    return MDP([[action() for _ in range(actions)] for _ in range(n)], "99/100")


def bare_howard(mdp):
    """Returns a function that runs the loop, so that preparing the model is not timed."""
    n, gamma = mdp.n, fmpq(mdp.discount)
    states = [[(fmpq(a.reward), [(j, gamma * p) for j, p in a.row]) for a in s] for s in mdp.states]

    def solve():
        policy = [0] * n
        while True:
            matrix = fmpq_mat(n, n)
            for i, a in enumerate(policy):
                matrix[i, i] = 1
                for j, w in states[i][a][1]:
                    matrix[i, j] -= w
            rewards = fmpq_mat(n, 1, [states[i][a][0] for i, a in enumerate(policy)])
            v = matrix.solve(rewards).entries()
            q = [[r + sum(w * v[j] for j, w in row) for r, row in own] for own in states]
            best = [own.index(max(own)) for own in q]
            better = [b if q[i][b] > v[i] else policy[i] for i, b in enumerate(best)]
            if better == policy:
                return v
            policy = better

    return solve


def storm_howard(mdp):
    """Storm has no exact discounting, so the lost mass goes to a sink. Building is not timed."""
    import stormpy
    from stormpy import datastructures, environments, models

    def exact(number):
        return stormpy.Rational(str(number))

    n, gamma = mdp.n, mdp.discount
    matrices = datastructures.SparseMatrixBuilder[stormpy.Rational]
    builder = matrices(has_custom_row_grouping=True, force_dimensions=False)
    rewards = []
    for actions in mdp.states:
        builder.new_row_group(len(rewards))
        for action in actions:
            for j, p in [*((j, gamma * p) for j, p in action.row), (n, 1 - gamma)]:
                builder.add_next_value(len(rewards), j, exact(p))
            rewards.append(exact(action.reward))
    builder.new_row_group(len(rewards))
    builder.add_next_value(len(rewards), n, exact(1))
    labels = models.StateLabeling(n + 1)
    for label, state in ("init", 0), ("sink", n):
        labels.add_label(label)
        labels.add_label_to_state(label, state)
    paid = models.SparseRewardModel[stormpy.Rational](
        optional_state_action_reward_vector=[*rewards, exact(0)]
    )
    model = models.SparseMdp[stormpy.Rational](
        models.SparseModelComponents[stormpy.Rational](builder.build(), labels, {"": paid})
    )
    query = stormpy.parse_properties('Rmax=? [F "sink"]')[0]
    settings = stormpy.Environment()
    settings.solver().min_max().method = environments.MinMaxMethod.POLICY_ITERATION

    def solve():
        result = stormpy.model_checking(model, query, environment=settings)
        return [result.get_value(state) for state in range(n)]

    return solve


def seconds(solvers):
    """The mean CPU time of `solvers`, and what they returned."""
    began = time.process_time()
    results = [solve() for solve in solvers]
    return (time.process_time() - began) / len(solvers), results


def compare(label, mdps, peers, rounds):
    """Each gets its best round. They take turns, so that a slow spell of the machine hits all."""
    solvers = {"pibounds": [lambda mdp=mdp: run(mdp).values for mdp in mdps]}
    solvers |= {name: [peer(mdp) for mdp in mdps] for name, peer in peers.items()}
    best, answers = dict.fromkeys(solvers, float("inf")), set()
    for _ in range(rounds):
        for name, own in solvers.items():
            spent, results = seconds(own)
            best[name] = min(best[name], spent)
            answers.add(tuple(str(value) for values in results for value in values))
    assert len(answers) == 1, "the optimal values differ"
    ours = best["pibounds"]
    theirs = (f"{name} {best[name] * 1e3:8.2f} ms, {best[name] / ours:5.1f}x" for name in peers)
    print(f"{label:22} pibounds {ours * 1e3:7.2f} ms", *theirs, sep=" | ", flush=True)


def main():
    peers = {"bare": bare_howard, "Storm": storm_howard}
    for n, count, rounds in (10, 20, 40), (50, 5, 8), (200, 2, 2):
        compare(f"random, n={n}", [random_mdp(n, 3, 3, s) for s in range(count)], peers, rounds)
    mdps = [random_mdp(200, 3, 1, seed) for seed in range(3)]
    compare("deterministic, n=200", mdps, {"bare": bare_howard}, 8)
    boards = families.two_boards(9)
    spent, [count] = seconds([lambda: run(boards).iterations])
    print(f"two-boards, d=9: {count} iterations on {boards.n} states in {spent:.1f} s")


if __name__ == "__main__":
    main()
