"""Executable claims.

`reals` and `inequalities` are what a claim says, `scopes` what it is about, and `catalogue` where
it is kept; `checking` gives the verdicts. `paper` holds the claims themselves.
"""
