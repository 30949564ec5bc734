"""Reading stored results and metrics. Nothing in them is ever executed."""

import math
import os
import types
import typing
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any

from runtime.errors import InputError
from runtime.execution.files import PathLike, parse_json, read_json, read_text
from runtime.families.basis import Basis
from runtime.families.metric import Metric
from runtime.families.registry import family_of
from runtime.results.digest import matches_digest
from runtime.results.equations import Equations
from runtime.results.geodesic import GeodesicResult
from runtime.results.integrity import with_digest
from runtime.results.pieces import Piece
from runtime.results.result import FORMATS, Result
from runtime.results.status import Status
from runtime.results.table import Table, is_table
from runtime.results.typical import MOTIONS
from runtime.system.quantity import Quantity
from runtime.system.regions import FittedRegion


def load_result(path: PathLike) -> Any:
    """The result that `save`, `--output` or `--checkpoint` wrote, or a sweep's table."""
    text = read_text(path)
    if is_table(path, text):
        return Table.from_text(text, path)
    return result_from_dict(parse_json(text, path), str(path))


def result_from_dict(document: Mapping[str, Any], source: str) -> Any:
    """A `Result`, or a geodesic's result. `source` names the document in errors."""
    if "format" not in document:
        raise InputError(f'{source} is not a result: it has no "format". Give what --output wrote.')
    if not isinstance(document["format"], int | float):
        raise InputError(f"{source} is a damaged result: its format is no number. Save it again.")
    if document["format"] not in FORMATS:
        raise InputError(
            f"{source} has format {document['format']!r:.20}, and this version reads formats "
            f"up to {FORMATS[-1]}. Upgrade adapted-metrics."
        )
    if document.get("kind") == "geodesic":
        return GeodesicResult.from_dict(dict(document))
    try:
        return _metric_result(document)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        problem = f"the key {error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{source} is a damaged result: {problem}. Save it again.") from None


def _metric_result(document: Mapping[str, Any]) -> Result:
    equations = Equations(**_checked(Equations, document["equations"]))
    n, d = len(equations.rule), len(equations.coordinates)
    plain = _checked(Result, document, skip=("metric", "equations", "status", "_solver"))
    _require_ranges(plain, n)
    frame = [document["basis"][key] for key in ("centres", "frequencies")]
    orbits = list(filter(None, map(plain.get, ("orbit", "outlying_orbit", "certified_orbit"))))
    points = [*frame, *equations.points, plain["maximiser"]]
    points += [point for orbit in orbits for point in orbit["points"]]
    lengths = {*map(len, points), len(equations.spellings), len(equations.periodic)}
    if lengths != {d} or d - n not in (0, 1) or not _fits(points, list[list[float]]):
        raise ValueError("its points do not match its coordinates")
    if not (0 < n <= 10 and plain["degree"] >= 0 and plain["steps"] > 0 and plain["history"]):
        raise ValueError("its degree, steps, history or number of states is out of range")
    if plain["invariant"] not in ("proved", "sampled", "violated"):
        raise ValueError("its invariance is not of a known kind")
    if plain.get("enters") not in (None, "proved", "computed"):
        raise ValueError("its `enters` is not of a known kind")
    if not all(_fits(orbit["period"], float) for orbit in orbits):
        raise ValueError("its orbit is not of a known kind")
    if (typical := plain.get("typical")) and not (
        _fits(typical["value"], float | None)
        and _fits(typical["exponents"], list[float | None])
        and _fits(errors := typical.get("errors", [0.0] * n), list[float])
        and min(errors, default=0.0) >= 0
    ):
        raise ValueError("its typical orbit is not of a known kind")
    if plain.get("motion") not in (None, *MOTIONS):
        raise ValueError("its motion is not of a known kind")
    if equations.domain == "attractor" or plain.get("region") is not None:
        FittedRegion.from_dict(plain["region"], n)
    Quantity.named(plain["quantity"], plain["k"], n)
    names = tuple(equations.coordinates), tuple(equations.spellings)
    basis = Basis(*names, plain["degree"], tuple(frame[0]), tuple(frame[1]))
    metric = family_of(document["metric"]).from_dict(document["metric"], basis, n)
    if document.get("family", metric.family) != metric.family:
        raise ValueError(
            f"its metric is of the {metric.family} family, and not of the one it names"
        )
    result = Result(**plain, metric=metric, equations=equations, status=Status(document["status"]))
    # Another release may have other keys, or spell a metric otherwise. A digest that does not
    # match is kept as it is, so that saving the result again hides nothing.
    is_outdated = not matches_digest(result.to_dict(), vars(result))
    return with_digest(result) if is_outdated and matches_digest(document, vars(result)) else result


def _require_ranges(plain: Mapping[str, Any], n: int) -> None:
    """A result has pieces if it has ranges, and each piece has those same parameters."""
    ranges = {name: x for name, x in plain["parameters"].items() if not _fits(x, float)}
    pieces = [Piece(**_checked(Piece, piece)) for piece in plain.get("pieces") or ()]
    for box in (ranges, *(piece.parameters for piece in pieces)):
        are_ends = all(_fits(x, list[float]) and len(x) == 2 and x[0] < x[1] for x in box.values())
        if not are_ends or list(box) != list(ranges) or bool(ranges) != bool(pieces):
            raise ValueError("its parameters are not numbers, or ranges that match its pieces")
    for piece in pieces:
        witness, has_proof = piece.witness, piece.certified is not None
        if has_proof and not (piece.metric and piece.basis and piece.value is not None):
            raise ValueError("a piece has a bound but no metric")
        if witness and not (
            _fits([witness["certified_lower"], witness["lower"]], list[float])
            and _fits([witness["parameters"][name] for name in ranges], list[float])
        ):
            raise ValueError("a piece's witness is not of a known kind")
        if piece.region:
            FittedRegion.from_dict(piece.region, n)
    has_orbit = pieces and (plain["orbit"] or plain.get("certified_lower") is not None)
    if has_orbit and not _fits([plain["orbit"]["parameters"][x] for x in ranges], list[float]):
        raise ValueError("its orbit does not name the values that it is for")


def _checked(
    record: type, document: Mapping[str, Any], skip: tuple[str, ...] = ()
) -> dict[str, Any]:
    """A dataclass's fields from a document, each of its type. Any with a default may be absent."""
    wanted = [
        field
        for field in fields(record)
        if field.name not in skip
        and (field.name in document or field.default is field.default_factory is MISSING)
    ]
    for field in wanted:
        if not _fits(document[field.name], field.type):
            raise TypeError(f"{field.name!r} cannot be {document[field.name]!r:.60}")
    return {field.name: document[field.name] for field in wanted}


def _fits(value: Any, kind: Any) -> bool:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is types.UnionType:
        return any(_fits(value, argument) for argument in arguments)
    if origin in (list, dict):
        items = value.values() if isinstance(value, dict) else value
        return type(value) is origin and all(_fits(item, arguments[-1]) for item in items)
    if kind is float:
        return type(value) in (int, float) and math.isfinite(value)
    return kind is Any or type(value) is kind


@dataclass(frozen=True)
class GivenMetric:
    """A metric in any of the forms that users hold one."""

    entries: Mapping[str, Any]  # as `Metric.to_dict` gives them
    result: Result | None = None  # the result that it came in
    centres: tuple[float, ...] | None = None  # those of r's powers

    @classmethod
    def read(cls, given: Any) -> "GivenMetric":
        """From a result, a metric, a dict {"p": ..., "r": ...}, or the path of a file."""
        source = "The metric"
        if isinstance(given, str | os.PathLike):
            source, given = str(given), read_json(given)
        if isinstance(given, Mapping) and ("equations" in given or given.get("format", 1) != 1):
            given = result_from_dict(given, source)
        if isinstance(given, Result):
            return cls(given.metric.to_dict(), given, given.metric.basis.centres)
        if isinstance(given, Metric):
            return cls(given.to_dict(), None, given.basis.centres)
        if isinstance(given, GivenMetric):
            return given
        if not isinstance(given, Mapping):
            raise InputError(f'{source} holds no metric. Give a result, or {{"p": ..., "r": ...}}.')
        return cls(given.get("metric", given))

    def in_basis(self, basis: Basis, n: int, *, recentre: bool) -> Metric:
        """Unless told to `recentre`, a stored metric keeps its centres, and so its every bit."""
        if self.centres and len(self.centres) == len(basis.centres) and not recentre:
            pairs = zip(self.centres, basis.frequencies, strict=True)
            basis = replace(basis, centres=tuple(0.0 if wave else c for c, wave in pairs))
        return family_of(self.entries).from_dict(self.entries, basis, n)
