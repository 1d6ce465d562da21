"""An MDP with its run, for a paper."""
