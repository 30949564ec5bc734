"""Records of named forms, and programs that read and write them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from runtime.arrays import Floats
from runtime.kernels.packs import LANES
from runtime.proof.integration import machine
from runtime.proof.integration.forms import Form, Forms, Instruction


@dataclass(frozen=True)
class Field:
    first: int
    shape: tuple[int, ...]
    sloped: bool

    def __call__(self, records: Floats) -> Floats:
        """A view of it in records (lanes, entries, 2 + m): (lanes, *shape, 2 + m)."""
        if not self.shape:
            return records[:, self.first]
        entries = records[:, self.first : self.first + math.prod(self.shape)]
        return entries.reshape(len(records), *self.shape, records.shape[2])

    def read(self) -> Forms:
        """Its forms as they are when a program starts."""
        forms = [
            Form.of(Instruction(machine.READ, (), (self.first + i, self.sloped), self.sloped))
            for i in range(math.prod(self.shape))
        ]
        return np.array(forms).reshape(self.shape) if self.shape else forms[0]


class Layout:
    """Where a lane's record keeps each form."""

    def __init__(self, slopes: int) -> None:
        self.slopes, self.entries = slopes, 0
        self.lanes, self.run = LANES, machine.run  # of the machine that its programs are for

    def field(self, *shape: int, sloped: bool = False) -> Field:
        """Make room for an array of forms. Unless `sloped`, their slopes must stay zero."""
        self.entries += math.prod(shape)
        return Field(self.entries - math.prod(shape), shape, sloped)

    def blank(self, lanes: int) -> Floats:
        return np.zeros((lanes, self.entries, 2 + self.slopes))


class Program:
    """Called on records, it returns a copy in which these fields hold these forms."""

    def __init__(self, layout: Layout, results: Mapping[Field, Forms]) -> None:
        written = [
            (field, field.first + i, Form.of(form).instruction())
            for field, forms in results.items()
            for i, form in enumerate(np.asarray(forms, dtype=object).reshape(field.shape).flat)
        ]
        if any(result.sloped and not field.sloped for field, _, result in written):
            raise ValueError("A form with slopes cannot go into a field without them.")
        merged = _merged(_ordered([result for *_, result in written]))
        lines = list(dict.fromkeys(merged.values())) + [
            Instruction(machine.WRITE, (merged[result],), (entry, field.sloped))
            for field, entry, result in written
        ]
        places, self._registers = _allocated(lines)
        stride = (3 + layout.slopes) * layout.lanes
        self._run, code, terms = layout.run, [], []
        weights: list[float] = []
        for line in lines:
            arguments = [stride * places[operand] for operand in line.operands]
            if line.operation == machine.WRITE:
                code.append([line.operation, *arguments, *line.numbers, 0, 0])
                continue
            if line.operation in (machine.SUM, machine.CONSTANT):
                first = len(weights)
                weights += line.numbers
                terms += arguments or [0] * 4
                sloped = (sum(x.sloped for x in line.operands[side::2]) for side in range(2))
                arguments = [first, len(weights), *(first + count for count in sloped)]
            else:
                arguments = [*arguments, *line.numbers, 0, 0][:4]
            code.append([line.operation, stride * places[line], *arguments])
        self._code = np.array(code, dtype=np.int64)
        self._terms = np.array(terms, dtype=np.int64).reshape(-1, 2)
        self._weights = np.array(weights, dtype=np.float64)

    @property
    def size(self) -> int:
        """Its products and instructions together, which its time is proportional to."""
        return len(self._terms) + len(self._code)

    def __call__(self, records: Floats) -> Floats:
        return self._run(self._code, self._terms, self._weights, self._registers, records)


def _ordered(results: list[Instruction]) -> list[Instruction]:
    """All that the results depend on, each after its operands."""
    done: dict[Instruction, None] = {}
    waiting = [(result, False) for result in reversed(results)]
    while waiting:
        line, ready = waiting.pop()
        if ready:
            done[line] = None
        elif line not in done:
            waiting.append((line, True))
            waiting += [(operand, False) for operand in line.operands if operand not in done]
    return list(done)


def _merged(lines: list[Instruction]) -> dict[Instruction, Instruction]:
    """For each of the ordered lines, the one that stands for all which compute the same."""
    merged: dict[Instruction, Instruction] = {}
    known: dict[tuple[object, ...], Instruction] = {}
    for line in lines:
        operands = tuple(merged[operand] for operand in line.operands)
        if (key := (line.operation, operands, line.numbers)) not in known:
            known[key] = replace(line, operands=operands)
        merged[line] = known[key]
    return merged


def _allocated(lines: list[Instruction]) -> tuple[dict[Instruction, int], int]:
    """A register for each line, and their number. Reusing them keeps the work in cache."""
    last_use = {operand: line for line in lines for operand in line.operands}
    places: dict[Instruction, int] = {}
    free: list[int] = []
    count = 0
    for line in lines:
        if not free:
            free, count = [count], count + 1
        places[line] = free.pop()
        free += [places[x] for x in dict.fromkeys(line.operands) if last_use[x] is line]
    return places, count
