"""From a system to its module: in the cache, where it runs from, and in generated/."""

import ast
import contextlib
import hashlib
import importlib.util
import itertools
import os
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from codegen.workspace.sources import Source, bundled_folder, source_of, system_files
from runtime.errors import InputError
from runtime.execution import cache
from runtime.execution.files import cache_folder, read_text, write_atomically
from runtime.execution.modules import import_file
from runtime.execution.threads import thread_count
from runtime.provenance import PROTOCOL, note_built

GENERATED = Path("generated")
_SIGNATURE = re.compile(r'"""The solver for \w+, written by `python -m codegen build`')
# Later builds are larger, and too slow to generate on the chance that they are wanted.
_MOST_AHEAD = 3


def load(system: Any, *, degree: int | None = None, steps: int | None = None) -> ModuleType:
    """The solver for a system's name, its path, or a Map or Flow, built on demand into a cache.

    It is a module like those in generated/, with `solve`, `evaluate` and `check`.
    """
    source = resized(source_of(system), degree, steps)
    return load_text(source.provenance.name, generate(source))


def load_in_turn(sources: Iterable[Source]) -> Iterator[Any]:
    """Each one's solver. While the first few compile, so does the next, on another core."""
    from runtime.jit.ahead import offer
    from runtime.kernels.forecast import point_kernels

    compiling = False
    for index, (source, following) in enumerate(itertools.pairwise([*sources, None])):
        solver = load(source).solver
        compiling = compiling or any(request.is_missing for request in point_kernels(solver))
        if compiling and following and index < _MOST_AHEAD and thread_count() > 1:
            with contextlib.suppress(InputError):  # it is reported if that one's turn comes
                offer(point_kernels(load(following).solver))
        yield solver


def resized(source: Source, degree: int | None, steps: int | None) -> Source:
    """The same system with another metric family."""
    if source.kind == "geodesic" and (degree, steps) != (None, None):
        raise InputError("A geodesic problem has no degree or steps. Leave them out.")
    if source.kind == "flow" and steps not in (None, 1):
        raise InputError("steps applies to maps, and this system is a flow. Leave it out.")
    sizes = {"degree": degree, "steps": steps if source.kind == "map" else None}
    given = {name: size for name, size in sizes.items() if size is not None}
    return replace(source, sizes=tuple(sorted((dict(source.sizes) | given).items())))


def generate(source: Source) -> str:
    """The module's text, which depends on nothing but the source and this package."""

    def compiled() -> str:
        package = "geodesics" if source.kind == "geodesic" else "metrics"
        compiler = importlib.import_module(f"codegen.compiler.{package}")
        return str(compiler.generate(source.system, source.provenance))

    return source.remembered(ascii((source.provenance, source.sizes)), compiled)


def load_text(name: str, text: str) -> ModuleType:
    """The file is named after its content, so no cache along the way can be stale."""
    unique = f"adapted_metrics_{name}_{hashlib.sha256(text.encode()).hexdigest()[:20]}"
    path = cache_folder() / "modules" / f"{unique}.py"
    # The file is for tracebacks and for other processes. This one runs the text itself.
    loaded = unique in sys.modules and os.path.isfile(path)
    if not loaded and cache.read_and_mark(path) != text.encode():
        cache.keep(path, text.encode())
    return import_file(unique, path, text)


def build(system: Any, *, degree: int | None = None, steps: int | None = None) -> Path:
    """Check a system at its default parameter values, and write generated/NAME.py."""
    source = resized(source_of(system), degree, steps)
    text = generate(source)
    solver = load_text(source.provenance.name, text).solver
    if source.kind == "geodesic":
        solver.check()
    else:
        solver.dynamics()
    return _publish(source, text)


def target_of(source: Source) -> Path:
    return GENERATED / f"{source.provenance.name}.py"


def _publish(source: Source, text: str) -> Path:
    target = target_of(source)
    earlier = read_text(target) if target.exists() else None
    if earlier is not None and not _SIGNATURE.match(earlier):
        raise InputError(f"{target} exists and was not generated. Move it, or rename the system.")
    if earlier != text:
        try:
            GENERATED.mkdir(exist_ok=True)
            (GENERATED / "__init__.py").touch()
        except OSError as error:
            raise InputError(
                f"Cannot write to {GENERATED}/: {error.strerror}. Build in a writable folder, or "
                "use `solve` or codegen.load, which do not need one."
            ) from None
        write_atomically(target, text)
        # Python tells a stale .pyc only by whole seconds and by size.
        folder = Path(importlib.util.cache_from_source(str(target.absolute()))).parent
        for compiled in folder.glob(f"{target.stem}.*.pyc"):
            compiled.unlink(missing_ok=True)
        importlib.invalidate_caches()
    note_built(dict(source.provenance.reads))
    return target


def is_current(target: Path, text: str) -> bool:
    return target.is_file() and read_text(target) == text


def refresh(source: Source) -> None:
    """Build generated/NAME.py if it is missing or stale, unless that name is another file's.

    It is for a system that has been solved, and so checked. Solving runs from the cache, so a
    read-only folder is no reason to fail.
    """
    target, provenance = target_of(source), source.provenance
    with contextlib.suppress(InputError):
        if target.exists():
            stamp = _stamp(read_text(target))
            built = stamp.get("protocol"), stamp.get("digest"), stamp.get("reads", {})
            fresh = built == (PROTOCOL, provenance.digest, dict(provenance.reads))
            if fresh or stamp.get("source") != provenance.source:
                return
        _publish(source, generate(source))


def _stamp(text: str) -> dict[str, Any]:
    """The keywords that a generated module gives to `require_fresh`."""
    try:
        line = re.findall(r"^require_fresh\(.*\)$", text, re.MULTILINE)[-1]
        call: Any = ast.parse(line, mode="eval").body
        return {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (IndexError, SyntaxError, ValueError, AttributeError):
        return {}


def orphans() -> list[Path]:
    """Generated modules whose system file is gone, and is not a bundled one."""
    lost = []
    for path in system_files(GENERATED):
        text = read_text(path)
        origin = _SIGNATURE.match(text) and _stamp(text).get("source")
        if origin and not any(map(os.path.isfile, (origin, bundled_folder() / Path(origin).name))):
            lost.append(path)
    return lost
