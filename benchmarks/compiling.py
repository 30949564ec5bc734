"""What a new system of three states compiles for itself, once the shared code is cached."""

import tempfile
from pathlib import Path

from benchmarks.measure import HERE, in_checkout

SYSTEM = """
from sympy import sin, symbols, tanh
from codegen import Attractor, Flow, Map
x, y, z = symbols("x y z")
system = {}(dict(zip((x, y, z), ({}))), domain=Attractor({{x: 0.1, y: 0.1, z: 0.1}}))
"""
NEW = {
    "arneodo": ("Flow", "y, z, 5.5*x - 3.5*y - z - x**3"),
    "shimizu_morioka": ("Flow", "y, x - 0.85*y - x*z, x**2 - 0.5*z"),
    "neurons": ("Flow", "2*tanh(x) - x - 3*sin(y), 2*tanh(x) + tanh(z) - y, tanh(y) - z"),
    "delayed_quadratic": ("Map", "1 - 1.4*x**2 + 0.2*y + 0.05*z, x, y"),
}
SHARING = ("rossler", "rossler_map", "rucklidge", "sprott_f")
# With one thread no helper compiles beside it. It prints the seconds in the compilers, and in all.
SOLVE = """
import sys, time
from codegen.cli import main
from codegen.workspace import building
from runtime.jit.dispatchers import Kernel
spent = []
def timed(function):
    def call(*arguments):
        start = time.perf_counter()
        try:
            return function(*arguments)
        finally:
            spent.append(time.perf_counter() - start)
    return call
Kernel._build, building.generate = timed(Kernel._build), timed(building.generate)
start = time.perf_counter()
flags = "--quantity exponent --certify --gap 1e-2 --time-limit 20 --threads 1"
assert main(["solve", sys.argv[1], *flags.split()]) in (0, 3)
print([sum(spent), time.perf_counter() - start])
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        shared = sum(in_checkout(HERE, folder, SOLVE, name)[0] for name in SHARING)
        print(f"From an empty cache, {', '.join(SHARING)} compile for {shared:.0f} s.")
        for name, parts in NEW.items():
            (path := Path(folder, f"{name}.py")).write_text(SYSTEM.format(*parts))
            compiling, whole = in_checkout(HERE, folder, SOLVE, path)
            print(f"{name}: {compiling:.1f} s of compiling, in a run of {whole:.1f} s", flush=True)


if __name__ == "__main__":
    main()
