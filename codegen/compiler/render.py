"""The one renderer. Templates lay out text; every decision is made before they are reached."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from runtime.provenance import PROTOCOL


@dataclass(frozen=True)
class Provenance:
    """Where a generated module comes from."""

    name: str  # importable
    description: str = ""  # the system file's docstring
    source: str | None = None  # the system file, relative to the workspace
    digest: str = ""  # of that file's text
    reads: tuple[tuple[str, str], ...] = ()  # each file that it reads or imports, and its digest


def render(template: str, provenance: Provenance, **values: Any) -> str:
    """A module's text. User text must pass through the `literal` or `prose` filter."""
    layout = _environment().get_template(template)
    return layout.render(provenance=provenance, protocol=PROTOCOL, **values)


def literal(value: Any) -> str:
    """Python source for a string, number or None, or for a dict, list or tuple of them."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, tuple | list):
        return "(" + ", ".join(map(literal, value)) + ("," if len(value) == 1 else "") + ")"
    if isinstance(value, str):
        return '"' + _escaped(value).replace('"', '\\"') + '"'
    return repr(value)


def prose(text: str) -> str:
    """Text that stays text inside a docstring."""
    return "\n".join(_escaped(line.rstrip()).replace('"', '\\"') for line in text.split("\n"))


def _escaped(text: str) -> str:
    return "".join(c if c.isprintable() and c != "\\" else ascii(c)[1:-1] for c in text)


@functools.cache
def _environment() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parents[1] / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(literal=literal, prose=prose)
    return environment
