"""How fast the catalogue is checked, beside the bare runs, and how that grows with a run."""

import gc
import time
import timeit

from engine import random_mdp

from pibounds.instances import families
from pibounds.verify import catalogue, check, run


def cpu_seconds(work):
    """The best of three rounds."""
    return min(timeit.repeat(work, setup=gc.enable, timer=time.process_time, number=1, repeat=3))


def throughput(label, mdps):
    checks = cpu_seconds(lambda: [len(check(mdp)) for mdp in mdps])
    runs = cpu_seconds(lambda: [run(m, rule) for m in mdps for rule in ("howard", "simplex")])
    print(f"{label:40}{len(mdps) / checks:6.1f} MDPs/s, {checks / runs:5.1f}x the two runs alone")


def main():
    print(f"{len(catalogue())} claims, both rules")
    for actions, successors in (2, 1), (2, 2), (3, 2):
        mdps = [random_mdp(5, actions, successors, seed) for seed in range(100)]
        throughput(f"n=5, {actions} actions, {successors} successors", mdps)
    # The same MDP from different starts, so that only the length of the run changes.
    mdp = families.gray(9)
    policies = run(mdp, "simplex").policies
    for length in 127, 255, 511:
        walked = run(mdp, "simplex", start=policies[-1 - length])
        spent = cpu_seconds(lambda walked=walked: check(walked, tau_limit=10**4))
        print(
            f"gray k=9, the last {length} iterations: {spent / length * 1e3:5.1f} ms an iteration"
        )


if __name__ == "__main__":
    main()
