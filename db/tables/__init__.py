"""The SQLModel tables, one module for each area. Importing any of them loads all, so that the metadata is whole."""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
