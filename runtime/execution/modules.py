"""Importing a generated module from a path."""

import importlib.util
import sys
import threading
from pathlib import Path
from types import ModuleType

_importing = threading.RLock()


def import_file(name: str, path: str | Path) -> ModuleType:
    """The module `name`, imported from `path` unless it is loaded already."""
    with _importing:
        if name not in sys.modules:
            specification = importlib.util.spec_from_file_location(name, path)
            assert specification and specification.loader
            # Numba's cache looks the module up by name.
            module = sys.modules[name] = importlib.util.module_from_spec(specification)
            try:
                specification.loader.exec_module(module)
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]
