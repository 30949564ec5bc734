"""How often the catalogue's true exponents lie within two errors of `typical`.

The truth is taken from 32 orbits with finer steps, which together are about 20 times as long.
"""

import numpy as np
from scipy.stats import trim_mean

import codegen
from codegen.workspace.sources import source_of
from runtime.arrays import Floats
from runtime.search.orbits.exponents import mean_exponents
from runtime.search.orbits.motion import motion_of
from runtime.search.orbits.settling import SettledOrbit, typical_orbit
from runtime.search.orbits.trajectories import wander

_ORBITS, _AT_ONCE, _TOLERANCE = 32, 16, 1e-9


def reference(settled: SettledOrbit) -> Floats:
    dynamics, random = settled.stretches[0].dynamics, np.random.default_rng(1)
    legs, spectra = len(settled.points) * (3 if dynamics.description.is_flow else 2) // 2, []
    for _ in range(_ORBITS // _AT_ONCE):
        starts = settled.points[random.integers(len(settled.points), size=_AT_ONCE)]
        starts += 1e-9 * np.ptp(settled.points, axis=0) * random.normal(size=starts.shape)
        paths = wander(dynamics, starts, legs, _TOLERANCE).after(2000)
        spectra += map(mean_exponents, paths.slopes, paths.spans, paths.volumes)
    # Rounding may put a few orbits on a repelling cycle.
    return np.asarray(trim_mean([rates for rates, _ in spectra], 0.125, nan_policy="omit"))


@np.errstate(all="ignore")
def main() -> None:
    distances = []
    for name in codegen.list_systems():
        if source_of(name).kind == "geodesic":
            continue
        dynamics, settled = codegen.load(name).solver.located()
        if not (settled := settled or typical_orbit(dynamics)):
            continue
        # The others are exact: a flow's zero, and those of an equilibrium or of a map's cycle.
        estimated = settled.errors > 1e-8
        misses = abs(settled.exponents - reference(settled))[estimated] / settled.errors[estimated]
        distances += misses.tolist()
        first = f"{settled.exponents[0]:.5f} ± {settled.errors[0]:.5f}"
        print(f"{name}: {motion_of(settled)}, {first}; off by {misses.round(1)} errors", flush=True)
    print(f"{np.less_equal(distances, 2).sum()} of {len(distances)} lie within two errors.")


if __name__ == "__main__":
    main()
