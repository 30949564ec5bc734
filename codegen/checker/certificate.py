"""Reading a result's file. Whatever is missing or malformed is refused here, before any proof."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .cover import Cover, Inequality
from .evaluation import apply, constant
from .models import Array, stack
from .orbits import Shooting
from .regions import Domain, region_of
from .rule import Rule
from .sections import Phases, Planes, Sections, Solid
from .smooth import SmoothMetric
from .verdicts import BadInputError, UndecidedError
from .work import Work

_LARGEST_FILE, _FORMATS = 100_000_000, (1, 2, 3)


def read_document(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            largest = _LARGEST_FILE * (10 if file.peek().startswith(b'{\n  "format": ') else 1)
            content = file.read(min(max(path.stat().st_size, _LARGEST_FILE), largest) + 1)
        if len(content) > largest:
            raise ValueError("it is larger than 100 MB, or than 1 GB if it begins as a result")
        hooks = {"parse_constant": _finite, "parse_float": _finite, "object_pairs_hook": _unique}
        return json.loads(content, **hooks)  # type: ignore[arg-type]
    except (OSError, ValueError, RecursionError) as error:
        raise BadInputError(f"Cannot read {path}: {error}. Give a result's JSON file.") from None


def _finite(number: Any) -> float:
    if not math.isfinite(value := float(number)):
        raise ValueError(f"{number} is no finite number")
    return value


def _unique(pairs: list[tuple[str, Any]]) -> dict:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("it has a key twice")
    return dict(pairs)


def parts_of(document: dict) -> list[tuple[str, dict]]:
    """Itself; or each proven piece of its ranges, and the values that its lower bound is for."""
    ranges = {name: x for name, x in document["parameters"].items() if isinstance(x, list)}
    if not ranges:
        return [("", document)]
    boxes = np.array([[piece["parameters"][x] for x in ranges] for piece in document["pieces"]])
    if not _fill(boxes, np.array(list(ranges.values()))):
        raise ValueError("its pieces do not fill its ranges")
    parts, witnesses, lower = [], [], document["certified_lower"]
    for piece in document["pieces"]:
        part = document | piece | {"parameters": document["parameters"] | piece["parameters"]}
        part["invariant"] = "proved" if document["invariant"] == "proved" else piece["invariant"]
        for key in (key for key in ("certified", "overshoot") if document.get(key) is not None):
            part[key] = min(piece[key], document[key])
        if part["certified"] is not None or part["invariant"] == "proved" or part["orbit"]:
            parts.append((f"for {piece['parameters']}, ", part))
        if lower is not None and (piece["witness"] or {}).get("certified_lower") == lower:
            named = document["orbit"]["parameters"]
            at = {x: float(np.clip(named[x], *piece["parameters"][x])) for x in ranges}
            own = {key: document[key] for key in ("orbit", "certified_lower", "invertible")}
            own |= {"certified": None, "parameters": part["parameters"] | at}
            witnesses.append((f"at {at}, ", part | own))
    return parts if lower is None else [*parts, witnesses[0]]


def _fill(boxes: Array, whole: Array) -> bool:
    """Whether boxes (k, ranges, 2) cover the whole. It is cut at their sides until none is left."""
    boxes = boxes[((boxes[..., 0] < whole[:, 1]) & (boxes[..., 1] > whole[:, 0])).all(axis=1)]
    for axis, cut in enumerate(boxes.transpose(1, 0, 2).reshape(len(whole), -1)):
        if len(inner := np.sort(cut[(whole[axis, 0] < cut) & (cut < whole[axis, 1])])):
            halves = np.array([whole, whole], dtype=float)
            halves[0, axis, 1] = halves[1, axis, 0] = inner[len(inner) // 2]
            return all(_fill(boxes, half) for half in halves)
    return len(boxes) > 0 and bool((whole[:, 0] < whole[:, 1]).all())


class Certificate:
    def __init__(self, document: dict, work: Work) -> None:
        if _finite(document["format"]) not in _FORMATS:
            raise UndecidedError("the file has a format that this checker does not know")
        self._document, self._work = document, work
        equations, metric, steps = document["equations"], document["metric"], document["steps"]
        self.has_cells = document.get("family", "conformal") == "cells"
        logarithmic = metric["transition"].get("logarithmic", ()) if self.has_cells else ()
        self.rule = rule = Rule(equations, document["parameters"], logarithmic)
        bounds = document["certified"], document.get("certified_lower")
        self.upper, self.lower = (None if bound is None else _finite(bound) for bound in bounds)
        self.traps, self.enters = (document.get(k) == "proved" for k in ("invariant", "enters"))
        self.overshoot = self.upper is not None and _finite(document.get("overshoot") or 0)
        self.least_eigenvalue = _finite(document["least_eigenvalue"]) if self.overshoot else None
        self.invertible = bool(document.get("invertible")) and not rule.is_flow
        self.quantity, self.k, self.unit = document["quantity"], document["k"], document["unit"]
        per = "per unit time" if rule.is_flow else "per iteration"
        units = {"entropy": f"bits {per}", "exponent": f"nats {per}", "dimension": "dimensionless"}
        has_order = self.quantity != "exponent" or 0 < self.k <= rule.n
        if self.unit != units[self.quantity] or not has_order:
            raise ValueError("its unit or its order does not suit its quantity")
        is_attractor = equations["domain"] == "attractor"
        if steps not in range(1, 2 if rule.is_flow else 33) or (self.enters and not is_attractor):
            raise ValueError("its steps or its start do not suit its system")
        if is_attractor:
            start = enumerate(map(constant, rule.domain[2 * rule.n :]))
            self.start = stack([apply("log", x) if i in rule.logarithmic else x for i, x in start])
        region = region_of(rule, equations["domain"], document.get("region") or {})
        rule.scale = 2 ** np.round(np.log2((region.high - region.low).centre))
        self.domain = Domain(rule, region, work)
        # K is the region, unless it is an attractor's cells.
        self.region = None if self.has_cells and metric["claim"] != "domain" else region
        if self.has_cells:
            self._read_cells(metric, is_attractor, work)
        else:
            self.metric = SmoothMetric(rule, metric, int(steps))
        if self.lower is not None:
            orbit = document.get("certified_orbit") or document["orbit"]
            self.shooting = Shooting(rule, orbit, self.region, work)

    def halves(self, turn: int) -> Iterator["Certificate"]:
        """For both halves of one of its ranges, which take turns."""
        values = self._document["parameters"]
        name = [name for name in values if isinstance(values[name], list)][turn % self.rule.ranges]
        for ends in [values[name][0], (middle := sum(values[name]) / 2)], [middle, values[name][1]]:
            yield Certificate(self._document | {"parameters": values | {name: ends}}, self._work)

    def _read_cells(self, metric: dict, is_attractor: bool, work: Work) -> None:
        rule, region, stored = self.rule, self.region, metric["transition"]
        scale = np.reshape(stored.get("scale", 1), (-1, 1))
        if len(rule.logarithmic):
            if region or not rule.is_autonomous or {*rule.circles} & {*rule.logarithmic}:
                raise ValueError("it takes the logarithm of a state that has none")
            rule.scale = 2 ** np.round(np.log2(scale))
        if rule.is_autonomous and stored["kind"] != "solid":
            self.sections: Sections = Planes(rule, stored, work)
        elif rule.is_forced:
            boxes = np.reshape(stored["boxes"], (-1, 2, rule.n)).transpose(1, 2, 0) * scale
            self.sections = Phases(rule, boxes, region, work)
        elif rule.is_flow:
            cube = np.reshape([0, 0] * rule.n if region else stored["box"], (2, -1, 1)) * scale
            self.sections = Solid(rule, cube, region, work, np.array(metric["stops"]))
        else:
            box = np.reshape([0, 0] * rule.n if region else stored["box"], (-1, 2)).astype(float)
            for i in rule.circles:
                box[i] = constant(rule.turns[i][0]).centre + [0, rule.lengths[i].centre[0]]
            self.sections = Sections(rule, box.T[..., None], region, work)
        if not self.sections.duals.is_finite.all():
            raise ValueError("a section is empty, or its frame is not orthogonal")
        self.cover = Cover(metric, self.sections)
        self.inequality = Inequality(metric, self.cover)
        allowed = {"trapping": is_attractor, "region": is_attractor and not rule.is_autonomous}
        allowed["domain"] = not (self.cover.has_gaps or self.sections.m < rule.n)
        if not allowed[metric["claim"]]:
            raise ValueError("its cells cannot be the set that it claims")
        self.traps |= metric["claim"] == "trapping"
