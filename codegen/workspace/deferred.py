"""A system file that need not be run, because the cache holds what running it would give.

Importing SymPy and deriving a module take longer than many solves. So a process that has not
imported SymPy puts off running a file whose system can depend on nothing but its text.
"""

import ast
import functools
import hashlib
import importlib.util
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from runtime.execution import cache

_PURE_MODULES = {"__future__", "codegen", "fractions", "functools", "itertools", "math", "sympy"}
# The ways in which a file that imports only those can still read or write something.
_IMPURE = re.compile(
    r"rand|__|\b(open|eval|exec|input|print|pprint|id|hash|getattr|globals|vars|set|load|solve|"
    r"build|evaluate|sweep|verify|os|sys|external|utilities)\b"
)


@dataclass(frozen=True)
class DeferredSystem:
    text: str
    run: Callable[[], Any]

    @functools.cached_property
    def system(self) -> Any:
        return self.run()

    def remembered(self, question: Any, answer: Callable[[], str]) -> str:
        """An answer that depends only on the question, the file's text and the compiler."""
        key = hashlib.sha256(ascii((question, self.text)).encode() + _compiler()).hexdigest()[:32]
        with cache.entry(key) as entry:
            if entry.content is not None:
                return entry.content.decode()
            entry.save((text := answer()).encode())
        return text


def can_defer(text: str) -> bool:
    if "sympy" in sys.modules:
        return False
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return False
    imported, words = set[str](), list[str]()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [alias.name for alias in node.names]
            modules = names if isinstance(node, ast.Import) else [node.module or ""]
            imported.update(module.partition(".")[0] for module in modules)
            words += names + [module for module in modules if module != "__future__"]
        words += [getattr(node, key, "") for key in ("id", "attr")]
    return imported <= _PURE_MODULES and not _IMPURE.search(" ".join(words))


@functools.cache
def _compiler() -> bytes:
    """A digest of both packages' source, and of the versions of Python and SymPy."""
    root, sympy = Path(__file__).parents[2], importlib.util.find_spec("sympy")
    files = [path for name in ("codegen", "runtime") for path in (root / name).rglob("*.py")]
    files += (root / "codegen" / "templates").iterdir()
    files += [Path(sympy.origin).with_name("release.py")] if sympy and sympy.origin else []
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted(files, key=str):
        digest.update(path.read_bytes())
    return digest.digest()
