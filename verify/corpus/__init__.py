"""The corpus as evidence: `entries` are made and rechecked, and `admission` keeps out twins."""
