"""What each command does. `run_NAME` takes the options that `parser.parse` returns for NAME."""

import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from codegen.cli.exits import Exit, exit_for
from codegen.cli.report import report
from codegen.jobs import solving
from codegen.workspace import building
from codegen.workspace.sources import Source, source_of, system_files
from codegen.workspace.systems import headline, list_systems, new
from runtime.errors import InputError
from runtime.execution.files import to_json, write_atomically
from runtime.parameters import finite_number, whole_number
from runtime.plots.figures import picture_format, save_figure
from runtime.results.stored import load_result


def run_solve(system: str, json: bool = False, output: str | None = None, **options: Any) -> Exit:
    def work() -> Any:
        source = source_of(system)
        result = solving.solve(source, **options)
        if not {"degree", "steps"} & set(options):
            building.refresh(source)
        return result

    return report(work, json, output)


def run_evaluate(
    system: str, metric: str, json: bool = False, output: str | None = None, **options: Any
) -> Exit:
    return report(lambda: solving.evaluate(system, metric, **options), json, output)


def run_sweep(system: str, output: str, **options: Any) -> Exit:
    from codegen.jobs.sweeps import sweep

    try:
        table = sweep(system, output=output, **options)
    except KeyboardInterrupt:
        print(f"The finished points are in {output}. Run it again to go on.", file=sys.stderr)
        raise
    print(f"{output}: {table.summary()}")
    exits = {Exit.FAILURE if row.failed else exit_for(row.status) for row in table.rows}
    return min(exits - {Exit.DONE}, default=Exit.DONE)


def run_observe(
    system: str,
    rate: str,
    orbit: str = "typical",
    messages: str = "10000",
    parameters: Any = None,
    output: str | None = None,
) -> Exit:
    from runtime.observer.simulation import Plant
    from runtime.plots.observer import draw_transmissions

    if output is not None:
        picture_format(output)
    asked, count = finite_number(rate, "The rate"), whole_number(messages, "--messages", 1)
    with contextlib.redirect_stdout(sys.stderr):
        source = source_of(system)
    if source.kind == "geodesic":
        raise InputError("A geodesic problem has no state to observe. Name a map or a flow.")
    plant = Plant(building.load(source).solver, orbit, parameters)
    runs = [plant.transmit(asked, count)]
    runs += [plant.transmit(other, count) for other in plant.rates_around() if other != asked]
    runs.sort(key=lambda run: -run.rate)
    print(f"{plant.describe()}, with noise of {plant.noise:g}:")
    for run in runs:
        print(f"  {run.rate:<8g} {run.describe()}")
    if output is not None:
        save_figure(draw_transmissions(plant, runs), output)
    return Exit.DONE


def run_build(
    systems: Sequence[str] = (), all: bool = False, check: bool = False, **family: Any
) -> Exit:
    """One bad file does not keep the others from being built."""
    names = [*systems, *map(str, system_files(Path("systems")) if all else ())]
    if not names and not (all and check):
        raise InputError(
            "There is nothing to build. Name a system, or give --all where systems/ has some; "
            "`python -m codegen new NAME` starts one."
        )
    status, origins = Exit.DONE, dict[Path, str | None]()
    for name in names:
        try:
            source = building.resized(source_of(name), family.get("degree"), family.get("steps"))
            target, origin = building.target_of(source), source.provenance.source
            if origins.setdefault(target, origin) != origin:
                raise InputError(f"{origins[target]} also builds to {target}. Rename one of them.")
            status = max(status, _build_one(source, check))
        except InputError as error:
            print(f"error: {name}: {error}", file=sys.stderr)
            status = Exit.BAD_INPUT
    for path in building.orphans() if all else ():
        print(f"{path} has lost its system file. Delete it.")
        status = max(status, Exit.FAILURE if check else Exit.DONE)
    return status


def _build_one(source: Source, only_check: bool) -> Exit:
    target = building.target_of(source)
    if not only_check:
        print(f"{building.build(source)}: from generated import {source.provenance.name}")
    elif not building.is_current(target, building.generate(source)):
        print(f"{target} is stale. Run: python -m codegen build {source.provenance.source}")
        return Exit.FAILURE
    return Exit.DONE


def run_check(system: str, json: bool = False, parameters: Any = None) -> Exit:
    with contextlib.redirect_stdout(sys.stderr):
        source = source_of(system)
        invariance = building.load(source).solver.check(parameters)
    name = source.provenance.name
    if json:
        keys = ("invariant", "escape", "motion", "typical") if invariance else ()
        findings = {key: getattr(invariance, key) for key in keys}
        print(to_json({"system": name, **findings}), end="")
    else:
        print(f"{name} is a valid {source.kind}.", invariance or "")
    return Exit.DONE


def run_new(name: str, flow: bool = False) -> Exit:
    path = new(name, flow=flow)
    print(f"Wrote {path}. Edit it, then run: python -m codegen solve {path.stem} --certify")
    return Exit.DONE


def run_list() -> Exit:
    systems = list_systems()
    width = max(map(len, systems))
    for name, path in systems.items():
        place = "bundled" if path.is_absolute() else "systems/"
        print(f"{name:<{width}}  {place:<8}  {headline(path)}")
    return Exit.DONE


def run_plot(result: str, output: str) -> Exit:
    picture_format(output)
    load_result(result).plot(output)
    return Exit.DONE


def run_export(result: str, format: str = "latex", output: str | None = None) -> Exit:
    loaded = load_result(result)
    if not hasattr(loaded, "export"):
        raise InputError(f"{result} holds no metric to export. Give the result of a map or flow.")
    if output is None:
        print(loaded.export(format), end="")
    else:
        write_atomically(output, loaded.export(format))
    return Exit.DONE
