"""A trajectory for the user to look at."""

from typing import Any, NamedTuple

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.parameters import finite_number, read_state, whole_number
from runtime.search.orbits.settling import scaled_to_orbit
from runtime.search.orbits.trajectories import integrate, iterate
from runtime.system.dynamics import Dynamics

MOST_SAMPLES = 10**7


class Trajectory(NamedTuple):
    times: Floats  # (m,), from 0
    states: Floats  # (m, n)


@np.errstate(all="ignore")
def trace(dynamics: Dynamics, start: Any, duration: Any, samples: Any) -> Trajectory:
    description = dynamics.description
    point = _starting_point(dynamics, start)
    if description.is_flow:
        end = 100.0 if duration is None else finite_number(duration, "The duration")
        count = 10_001 if samples is None else whole_number(samples, "The number of samples", 2)
    elif samples is not None:
        raise InputError("A map's trajectory has a sample at every iteration. Leave out samples.")
    else:
        count = 1 + (1000 if duration is None else whole_number(duration, "The duration", 0))
        end = count - 1
    if count > MOST_SAMPLES:
        raise InputError(f"{count:,} samples is past the limit of {MOST_SAMPLES:,}. Ask for fewer.")
    times = np.linspace(0.0, end, count)
    if description.is_flow:
        spans = np.diff(times)[None]
        path = integrate(scaled_to_orbit(dynamics, point), point[None], spans, 1e-11, 10**6)
        path.points[0, 1:][(path.spans != spans)[0]] = np.nan
    else:
        path = iterate(dynamics, point[None], count - 1)
    states = path.points[0, :, : description.n]
    if not (sound := np.isfinite(states).all(axis=1)).all():
        last = sound.argmin() - 1
        raise InputError(
            f"The orbit escapes, or leaves where the rule is defined, after time "
            f"{times[last]:.6g}, when it is at {dynamics.name_point(states[last])}. Shorten "
            "it, or start elsewhere."
        )
    return Trajectory(times, states)


def _starting_point(dynamics: Dynamics, start: Any) -> Floats:
    description = dynamics.description
    if start is None and description.domain == "attractor":
        return dynamics.start
    numbers = read_state(start, description.coordinates[: description.n], "A trajectory", "start")
    return np.append(numbers, np.zeros(description.d - description.n))
