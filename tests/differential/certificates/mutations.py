"""One field of a result, changed at random."""

import copy
import re

import numpy as np

_NUMBER = re.compile(r"(?<![\w*.])\d+\.?\d*(?:e-?\d+)?")


def _moved(value, random):
    """By anything from a thousandth to its own size."""
    return value + random.choice([-1, 1]) * 10 ** random.uniform(-3, 0) * max(abs(value), 0.3)


def _move_one(values, random):
    """In lists of lists, in place."""
    while isinstance(values[index := random.integers(len(values))], list):
        values = values[index]
    values[index] = _moved(values[index], random)


def _edited(text, random):
    """A formula with another number, another sign or one more term."""
    numbers, choice = list(_NUMBER.finditer(text)), random.integers(3)
    if numbers and choice == 0:
        found = numbers[random.integers(len(numbers))]
        return f"{text[: found.start()]}{abs(_moved(float(found[0]), random))}{text[found.end() :]}"
    if " - " in text and choice == 1:
        return text.replace(" - ", " + ", 1)
    return f"{text} + {abs(_moved(0, random))}*x"


def bound(document, random):
    key = random.choice(["certified", "certified_lower"])
    document[key] = _moved(document[key], random)


def parameter(document, random):
    name = random.choice(list(document["parameters"]))
    document["parameters"][name] = _moved(document["parameters"][name], random)


def rule(document, random):
    formulas = document["equations"]["rule"]
    index = random.integers(len(formulas))
    formulas[index] = _edited(formulas[index], random)


def domain(document, random):
    """A given domain, an attractor's start or region, or a period."""
    numbers = document["equations"]["domain_numbers"]
    if document.get("region") and random.random() < 0.5:
        return _move_one(document["region"]["numbers"], random)
    index = random.integers(len(numbers))
    numbers[index] = f"{numbers[index]} + {_moved(0, random)}"


def orbit(document, random):
    _move_one(document["orbit"]["points"], random)


def quantity(document, random):
    """With the same numbers."""
    per = "unit time" if document["equations"]["kind"] == "flow" else "iteration"
    units = {"exponent": f"nats per {per}", "entropy": f"bits per {per}"}
    name = random.choice(["exponent", "entropy", "dimension"])
    k = random.uniform(0.5, len(document["equations"]["rule"])) if name == "exponent" else None
    document |= {"quantity": str(name), "unit": units.get(name, "dimensionless"), "k": k}


def smooth_metric(document, random):
    metric = document["metric"]
    shape = metric.get("p") or metric["q"]
    i, j = random.integers(len(shape), size=2)
    if random.random() < 0.5:
        metric["r"] = _edited(metric["r"], random)
    else:
        shape[i][j] = shape[j][i] = (_moved if "p" in metric else _edited)(shape[i][j], random)


def frame(document, random):
    _move_one(document["metric"]["frames"], random)


def potential(document, random):
    _move_one(document["metric"]["potentials"], random)


def cell(document, random):
    """One is taken out of the cover, with all that belongs to it."""
    metric = document["metric"]
    index = random.integers(len(metric["cells"]))
    place = [match.start() for match in re.finditer("#", metric["tree"])][index]
    metric["tree"] = f"{metric['tree'][:place]}.{metric['tree'][place + 1 :]}"
    for values in (metric["cells"], metric["frames"], metric["slack"], *metric["potentials"]):
        del values[index]


def section(document, random):
    transition = document["metric"]["transition"]
    keys = [key for key, value in transition.items() if isinstance(value, list)]
    _move_one(transition[random.choice(keys)], random)


def mutated(document, seed):
    """The field's name, and a copy of the result in which it is changed."""
    random, changed = np.random.default_rng(seed), copy.deepcopy(document)
    changes = [bound, bound, parameter, rule, domain, orbit, quantity]
    if document.get("family") != "cells":
        changes += [smooth_metric] * 2
    else:
        changes += [frame, potential, cell, *[section] * bool(document["metric"]["transition"])]
    change = changes[random.integers(len(changes))]
    change(changed, random)
    return change.__name__, changed
