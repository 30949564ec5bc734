"""Finding and running system files."""

import ast
import functools
import keyword
import os
import sys
import traceback
import types
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from codegen.compiler.names import ascii_name
from codegen.compiler.render import Provenance
from codegen.workspace.deferred import DeferredSystem, can_defer
from codegen.workspace.running import run_watched
from runtime.errors import InputError, unknown_name
from runtime.execution.files import PathLike, read_text, relative_name
from runtime.families.names import AUTO, CONFORMAL
from runtime.provenance import source_digest

KINDS = ("map", "flow", "geodesic")
# `from generated import numpy` would work, and then shadow the real one.
_OUR_IMPORTS = {"numpy", "sympy", "scipy", "numba", "codegen", "runtime", "generated", "systems"}


@dataclass(frozen=True)
class Source:
    definition: Any  # a system, or a `DeferredSystem`
    provenance: Provenance
    sizes: tuple[tuple[str, Any], ...] = ()  # a degree and steps, in place of the system's own
    # The answers of `remembered`, shared with every copy that `replace` makes.
    answers: dict[str, str] = field(default_factory=dict, compare=False)

    @property
    def system(self) -> Any:
        own = self.definition
        system = own.system if isinstance(own, DeferredSystem) else own
        return replace(system, **dict(self.sizes)) if self.sizes else system

    @property
    def kind(self) -> str:
        return self.remembered("kind", lambda: self.system.kind)

    @property
    def family(self) -> str:
        """The one that is used if none is asked for."""

        def default() -> str:
            from codegen.compiler.metrics.system import Attractor

            own, domain = (getattr(self.system, name, None) for name in ("family", "domain"))
            return str(own or (AUTO if isinstance(domain, Attractor) else CONFORMAL))

        return self.remembered("family", default)

    def remembered(self, question: str, answer: Callable[[], str]) -> str:
        """An answer that follows from the system. With it a deferred system need not be run."""
        if question not in self.answers:
            own = self.definition
            is_deferred = isinstance(own, DeferredSystem)
            self.answers[question] = own.remembered(question, answer) if is_deferred else answer()
        return self.answers[question]


def bundled_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    packaged = Path(__file__).parents[1] / "bundled"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "systems"


def system_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*.py") if path.name[0] not in "_.")


def find_system(name: PathLike) -> Path:
    """A path to a file, else systems/NAME.py, else a bundled system."""
    if os.path.isfile(name):
        return Path(name)
    text = os.fspath(name)
    files = system_files(Path("systems")) + system_files(bundled_folder())
    for matches in (lambda p: text in (p.stem, p.name), lambda p: text == module_name(p.stem)):
        if found := next(filter(matches, files), None):
            return found
    if os.sep in text:
        raise InputError(f"There is no system file {text}. Check the path.")
    raise unknown_name("system", text, dict.fromkeys(path.stem for path in files))


def module_name(stem: str) -> str:
    """An importable name: my-system → my_system, 2d → system_2d, numpy → numpy_system."""
    name = ascii_name(stem) or "system"
    if name[0].isdigit():
        return f"system_{name}"
    taken = keyword.iskeyword(name) or name in _OUR_IMPORTS
    return f"{name}_system" if taken else name


def source_of(system: Any) -> Source:
    """From a name, a path, or a system made in this process."""
    if isinstance(system, Source):
        return system
    if isinstance(system, str | os.PathLike):
        return read_source(find_system(system))
    if getattr(system, "kind", None) not in KINDS:
        raise InputError(f"Expected a system's name or path, or a Map or Flow, not {system!r:.60}.")
    return Source(system, Provenance(module_name(str(getattr(system, "name", None) or "system"))))


def read_source(path: Path) -> Source:
    text = read_text(path)
    bundled = path.resolve().parent == bundled_folder().resolve()
    run = functools.partial(_system_in, path, text)
    if can_defer(text):
        system, reads = DeferredSystem(text, run), dict[str, str]()
    else:
        system, reads = (run(), {}) if bundled else run_watched(run, path)
    place = f"systems/{path.name}" if bundled else relative_name(path)
    description = ast.get_docstring(ast.parse(text)) or ""
    provenance = Provenance(
        module_name(path.stem),
        description,
        place,
        source_digest(text),
        tuple(reads.items()),
    )
    return Source(system, provenance)


def _system_in(path: Path, text: str) -> Any:
    module = _run(path, text)
    if not hasattr(module, "system"):
        raise InputError(
            f"{path} does not define `system`. End it with system = Map(...) or system = Flow(...)."
        )
    if getattr(module.system, "kind", None) not in KINDS or isinstance(module.system, type):
        raise InputError(
            f"In {path}, `system` is {module.system!r:.60}. Make it a Map(...) or a Flow(...)."
        )
    return module.system


def _run(path: Path, text: str) -> types.ModuleType:
    """Run the text itself: a cached .pyc would miss an edit made within the same second."""
    module = types.ModuleType(f"_system_{id(text)}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(_explain(path, text, error.lineno, error)) from None
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        raise InputError(_explain(path, text, frames[-1].lineno if frames else 0, error)) from None
    finally:
        del sys.modules[module.__name__]
    return module


def _explain(path: Path, text: str, number: int | None, error: BaseException) -> str:
    line = "".join(text.split("\n")[(number or 0) - 1 : number]).strip()
    if isinstance(error, InputError):
        return f"{path}, line {number}:\n    {line}\n{error}"
    cause, fix = f"{type(error).__name__}: {error}", "\nCorrect that line."
    if "Cannot convert expression to float" in cause or "ufunc" in cause:
        fix = (
            "\nFunctions from math and numpy cannot take symbols. "
            "Use SymPy's instead: from sympy import sin, cos, exp, sqrt. "
            "Or give a Python function to Map.from_function or Flow.from_function."
        )
    elif "truth value of Relational" in cause:
        fix = "\nPython's if, min and max cannot take symbols. Use SymPy's Piecewise, Min or Max."
    return f"{path}, line {number}:\n    {line}\n{cause}{fix}"
