"""How large an input may be. Past a limit the refusal comes before any large allocation."""

MAX_DIGITS = 1_000_000
MAX_EXPONENT = 10_000
