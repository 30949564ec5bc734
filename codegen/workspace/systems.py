"""The systems/ folder: what it holds, and starting a file in it."""

import ast
import re
from pathlib import Path

from codegen.compiler.render import Provenance, render
from codegen.workspace.sources import bundled_folder, system_files
from runtime.errors import InputError
from runtime.execution.files import read_text, write_atomically


def list_systems() -> dict[str, Path]:
    """Each name that SYSTEM may be, with its file: those in systems/, then the bundled ones."""
    systems: dict[str, Path] = {}
    for path in system_files(Path("systems")) + system_files(bundled_folder().absolute()):
        systems.setdefault(path.stem, path)
    return systems


def headline(path: Path) -> str:
    """The first line of a file's docstring, found without running it."""
    try:
        return (ast.get_docstring(ast.parse(read_text(path))) or "").partition("\n")[0]
    except (SyntaxError, InputError):
        return "(cannot be read)"


def new(name: str, *, flow: bool = False) -> Path:
    """Write systems/NAME.py, a working map or flow to edit. An existing file is never replaced."""
    stem = name.removesuffix(".py")
    if not re.fullmatch(r"[^\W_][\w. -]{0,99}", stem):
        raise InputError(f"{name!r} cannot name a system. Use letters, digits and _, as in my_map.")
    path = Path("systems", f"{stem}.py")
    try:
        path.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make systems/: {error.strerror}. Use another folder.") from None
    text = render("new_flow.py.j2" if flow else "new_map.py.j2", Provenance(stem))
    write_atomically(path, text, replace=False)
    return path
