"""The public surface, the direction of imports, and the examples in docstrings."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = [f"pibounds.{name}" for name in ("instances", "strategies", "verify")]
MODULES = [
    module
    for package in PACKAGES
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}.")
]


@pytest.mark.parametrize(
    ("folder", "above"), [("instances", "strategies|verify"), ("strategies", "verify")]
)
def test_imports_go_one_way(folder, above):
    pattern = re.compile(rf"^\s*(from|import) pibounds\.({above})", re.MULTILINE)
    assert [p for p in (ROOT / folder).rglob("*.py") if pattern.search(p.read_text())] == []


@pytest.mark.parametrize("name", PACKAGES + [module.name for module in MODULES if module.ispkg])
def test_public_names_exist(name):
    package = importlib.import_module(name)
    assert [n for n in getattr(package, "__all__", []) if not hasattr(package, n)] == []


def test_docstring_examples():
    results = [doctest.testmod(importlib.import_module(module.name)) for module in MODULES]
    assert sum(r.attempted for r in results) > 10 and not any(r.failed for r in results)
