"""The paper's claims, one module for each proof. Importing this fills the catalogue."""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
