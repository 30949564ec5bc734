"""Commands and flags. Values stay text: the Python API checks them, so both say the same."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from runtime import __version__
from runtime.errors import InputError, unknown_name

# Each flag's placeholder (None for a switch) and help.
_FLAGS: dict[str, tuple[str | None, str]] = {
    "quantity": ("NAME", "entropy (the default), dimension or exponent"),
    "k": ("K", "for exponent: bound the sum of the K largest (default 1; may be fractional)"),
    "set": ("NAME=VALUE", "a parameter's value; for solve and evaluate, also LOW:HIGH. Repeatable"),
    "family": (
        "NAME",
        "conformal, matrix, cells, or auto for whichever closes the bracket soonest",
    ),
    "degree": ("D", "the metric's degree, instead of the system file's"),
    "steps": ("M", "measure a map's growth over M iterations"),
    "certify": (None, "prove the bound"),
    "tolerance": ("T", "prove it to within T of the metric's true maximum (default 1e-6)"),
    "gap": ("G", "enlarge the metric family until upper - lower <= G"),
    "overshoot": ("C", "keep the metric's overshoot at most C; for the smooth families"),
    "method": ("NAME", "exchange (the default) or subgradient"),
    "step": (
        "RULE",
        "exogenous:A[,B], constant:T or polyak:FSTAR[,C[,EPSILON]]; selects subgradient",
    ),
    "ball": ("R", "subgradient: keep the coefficients of r in the ball of radius R"),
    "interval": ("LO,HI", "subgradient: keep the eigenvalues of p in [LO, HI]"),
    "iterations": ("N", "stop after N iterations"),
    "time-limit": ("S", "stop after S seconds"),
    "grid": ("AxB", "the search grid, such as 1000x1000"),
    "start": ("FILE", "start from this result or metric"),
    "checkpoint": ("FILE", "keep the run's state in FILE"),
    "checkpoint-every": ("SECONDS", "how often to save it (default 60)"),
    "resume": (None, "go on from the checkpoint"),
    "inverse": ("NAME", "for a geodesic: exact or sr1 (default: the faster)"),
    "threads": ("N", "use N threads (default: all cores)"),
    "metric": ("FILE", 'a result, or {"p": [[...]], "r": "..."}'),
    "vary": ("NAME=VALUES", "START:STOP:COUNT, or a list A,B,C; repeat for a grid"),
    "workers": ("N", "run on a local Dask cluster of N processes"),
    "scheduler": ("ADDRESS", "run on the Dask cluster with this scheduler"),
    "rate": ("R", "bits per iteration or unit time"),
    "orbit": ("NAME", "typical (the default) or worst"),
    "messages": ("N", "how many to send (default 10000)"),
    "all": (None, "every file in systems/"),
    "check": (None, "only report stale files, with exit status 1"),
    "flow": (None, "a differential equation instead of a map"),
    "format": ("NAME", "latex (the default) or python"),
    "json": (None, "print the result as JSON, and nothing else"),
    "output": ("FILE", "save to FILE"),
}
_BOUND = (
    "quantity k set family degree steps certify tolerance time-limit grid threads workers scheduler"
)
_OPTIMISER = "overshoot method step ball interval iterations start inverse"
# Each command's help, operand and flags; those marked ! are required.
_COMMANDS = {
    "solve": (
        "optimise the metric and print the bound",
        "system",
        f"{_BOUND} gap {_OPTIMISER} checkpoint checkpoint-every resume json output",
    ),
    "evaluate": ("the bound that a given metric yields", "system", f"metric! {_BOUND} json output"),
    "verify": (
        "confirm a saved result with the independent checker",
        "result",
        "tolerance time-limit threads json",
    ),
    "sweep": (
        "solve over a grid of parameter values",
        "system",
        f"vary! output! {_BOUND} gap {_OPTIMISER}",
    ),
    "observe": (
        "simulate a coder and a decoder, at rates on both sides of the threshold",
        "system",
        "rate! orbit messages set output",
    ),
    "build": ("write generated/NAME.py", "systems", "all check degree steps"),
    "check": ("validate a system and test its domain's invariance", "system", "set json"),
    "new": ("write a commented system file to start from", "name", "flow"),
    "list": ("the systems in systems/, and the bundled ones", None, ""),
    "plot": ("draw a result or a sweep as PNG, PDF or SVG", "result", "output!"),
    "export": ("a result as LaTeX, or its metric as a NumPy function", "result", "format output"),
}
_OTHER_HELP = {
    ("verify", "tolerance"): "widen both bounds by T (default 1e-3)",
    ("verify", "time-limit"): "give up after S seconds (default 3600)",
    ("observe", "output"): "draw the error against time, as PNG, PDF or SVG",
}
_OPERANDS = {
    "system": "a file's path, the name of one in systems/, or a bundled system",
    "systems": "paths or names",
    "name": "the file will be systems/NAME.py",
    "result": "a file that --output wrote",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}. See `{self.prog} --help`.")


def parse(arguments: Sequence[str] | None) -> tuple[str, dict[str, Any]]:
    """The command, and the options that were given, under their Python names."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words and not words[0].startswith("-") and words[0] not in _COMMANDS:
        raise unknown_name("command", words[0], _COMMANDS)
    namespace, unknown = _parser().parse_known_args(words or ["--help"])
    options = vars(namespace)
    command = options.pop("command")
    if unknown:
        if not unknown[0].startswith("-"):
            raise InputError(f"{command} takes no further argument {unknown[0]!r}. Leave it out.")
        flags = [f"--{flag.rstrip('!')}" for flag in _COMMANDS[command][2].split()]
        raise unknown_name(f"option of {command},", unknown[0].partition("=")[0], flags)
    if "set" in options:
        options["parameters"] = _assignments("--set", options.pop("set"), "a=1.3")
    if "vary" in options:
        options["vary"] = _assignments("--vary", options["vary"], "a=1:2:5")
    return command, options


def _assignments(flag: str, texts: list[str], example: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name or not value:
            raise InputError(f"Cannot read {flag} {text}. Write it like {flag} {example}.")
        if values.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice. Keep one of the two.")
    return values


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="python -m codegen",
        description="Proven bounds on restoration entropy, Lyapunov dimension and exponents.",
        epilog="Try: python -m codegen solve henon --certify",
    )
    parser.add_argument("--version", action="version", version=f"adapted-metrics {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (summary, operand, flags) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,  # or a later flag could change what an old script means
        )
        if operand == "systems":
            command.add_argument(operand, nargs="*", metavar="SYSTEM", help=_OPERANDS[operand])
        elif operand:
            command.add_argument(operand, metavar=operand.upper(), help=_OPERANDS[operand])
        for marked in flags.split():
            flag = marked.rstrip("!")
            placeholder, text = _FLAGS[flag]
            text = _OTHER_HELP.get((name, flag), text)
            if placeholder is None:
                command.add_argument(f"--{flag}", action="store_true", help=text)
            else:
                action = "append" if flag in ("set", "vary") else "store"
                command.add_argument(
                    f"--{flag}",
                    action=action,
                    metavar=placeholder,
                    help=text,
                    required=flag != marked,
                )
    return parser
