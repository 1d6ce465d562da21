"""Exact policy iteration: `evaluation` of one policy, `rules` that switch, and the `trace`."""
