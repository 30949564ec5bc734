"""A flow's transition from the JSON that it wrote. Nothing in the document is trusted."""

from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.proof.cells.flows.boxes import domain_cubes
from runtime.proof.cells.flows.cubes import Cubes
from runtime.proof.cells.flows.phases import PhaseTransition
from runtime.proof.cells.flows.planes import Planes
from runtime.proof.cells.flows.returns import ReturnTransition
from runtime.proof.cells.flows.solid import SolidTransition
from runtime.proof.cells.flows.stops import StoppingRule
from runtime.proof.cells.transition import Transition
from runtime.proof.integration.field import VectorField
from runtime.system.dynamics import Dynamics

_MOST_SECTIONS = 1024


def restore_flow_transition(dynamics: Dynamics, document: dict[str, Any]) -> Transition:
    """The inverse of `Transition.to_dict`."""
    try:
        return _restored(dynamics, document)
    except (KeyError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = f"they lack {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"The sections of this metric do not suit this system: {reason}. Solve again."
        ) from None


def _restored(dynamics: Dynamics, document: dict[str, Any]) -> Transition:
    def numbers(key: str, *shape: int) -> Floats:
        values = np.array(document[key], dtype=float)
        if values.shape != shape or not (values.size and (abs(values) < 1e150).all()):
            raise ValueError(f"their {key} are not {' by '.join(map(str, shape))} finite numbers")
        return values

    description, n = dynamics.description, dynamics.description.n
    is_attractor, scale = description.domain == "attractor", numbers("scale", n)
    if not (scale > 1e-150).all():
        raise ValueError("their scale is not positive")
    marks = numbers("logarithmic", n) > 0 if "logarithmic" in document else np.zeros(n, dtype=bool)
    is_open = is_attractor and description.d == n and {"box", "points"} & set(document)
    if marks.any() and not (is_open and not (marks & description.periodic).any()):
        raise ValueError("they take the logarithm of a state that has none")
    field = VectorField(dynamics, scale, logarithmic=marks)
    if document.get("kind") == "solid" and not field.forced:
        box = numbers("box", 2, n) if is_attractor and "box" in document else None
        if box is not None and not (box[0] < box[1]).all():
            raise ValueError("their box is empty")
        return SolidTransition(field, box, StoppingRule.from_dict(document["stopping"], n))
    count = min(len(document["boxes" if field.forced else "points"]), _MOST_SECTIONS)
    if field.forced:
        boxes = numbers("boxes", count, 2, n)
        if not (boxes[:, 0] < boxes[:, 1]).all():
            raise ValueError("a box is empty")
        # A given domain may depend on the parameters, and the cubes have to hold it.
        return PhaseTransition(field, boxes if is_attractor else domain_cubes(field, count))
    if not is_attractor:
        raise ValueError("an autonomous flow has sections only on an Attractor")
    widths, times = numbers("widths", count, n - 1), numbers("times", 2)
    if not ((widths > 0).all() and 0 <= times[0] < times[1]):
        raise ValueError("a width or a time is not positive")
    cubes = Cubes(numbers("points", count, n), numbers("frames", count, n, n), widths)
    return ReturnTransition(field, Planes(cubes, numbers("steepness", count), *times.tolist()))
