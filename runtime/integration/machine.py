"""The one kernel of the integrator: it runs a straight-line program on forms, rounded outward.

A *form* in ε ∈ [-1, 1]^m is the set centre + slopes · ε ± error. For each ε, the result of an
arithmetic instruction holds the exact result for any choice of operands from their sets. Where
that may not exist, the error is NaN or infinite, and so is that of everything made from it.

A register holds a pack of centres, then errors, reaches (Σ|slopes| + error) and each slope. Because
the program is data, a new system or a new order compiles nothing.
"""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.integration.elementary import linearise
from runtime.integration.entire import FIRST, linearise_entire
from runtime.intervals.rounding import CHAIN, EPSILON, LIBRARY, TINY, above
from runtime.jit import strict_kernel, strict_part
from runtime.kernels.packs import LANES, load, size, spread, store

# An instruction is (operation, result, a, b, c), with registers given by where they start.
(
    SUM,  # of weight · left · right over the terms a ≤ t < b; c says whether any has slopes
    PART,  # of register a: the flags b say which
    READ,  # entry a of the lane's record
    WRITE,  # the result's register, to that entry
    CONSTANT,  # weights[a] ± weights[a + 1]
    FUNCTION,  # number b of `linearise`, at register a
    SHARE,  # a number that is at least |a| / error(b), and at least the number c
    CHOOSE,  # a where c > 0, b where c < 0, and NaN if c may be either
    EITHER,  # the same, but then a form that holds both
) = range(9)
# Flags of PART: what is kept, and what is added to the error.
KEEP_CENTRE, KEEP_SLOPES, KEEP_ERROR, ADD_REACH, ADD_CENTRE = 1, 2, 4, 8, 16

ERROR, REACH, SLOPES = LANES, 2 * LANES, 3 * LANES
MOST_TERMS = 400  # in one sum, so that CHAIN covers the rounding of its error
_FLOOR = math.sqrt(TINY)  # covers underflow, and products of two such errors stay normal


@strict_kernel
def run(code: Integers, terms: Integers, weights: Floats, registers: int, records: Floats) -> None:
    """Run `code` on each record of (lanes, entries, 2 + m), in place."""
    count, m = records.shape[0], records.shape[2] - 2
    spare = np.empty((registers * (3 + m) + 1) * LANES)
    memory = spare[(-(spare.ctypes.data // 8)) % 8 :]  # packs then straddle no cache line
    for first in range(0, count, LANES):
        for line in range(len(code)):
            operation, out = code[line, 0], code[line, 1]
            a, b, c = code[line, 2], code[line, 3], code[line, 4]
            if operation == SUM:
                _sum(memory, out, terms, weights, a, b, m if c else 0, m)
            elif operation == PART:
                _part(memory, out, a, b, m)
            elif operation == WRITE:
                for lane in range(min(LANES, count - first)):
                    for k in range(2 + m):
                        records[first + lane, a, k] = memory[out + (k + (k > 1)) * LANES + lane]
                continue
            elif operation == READ:
                for lane in range(LANES):
                    row = min(first + lane, count - 1)
                    for k in range(2 + m):
                        memory[out + (k + (k > 1)) * LANES + lane] = records[row, a, k]
            elif operation == CONSTANT:
                for k in range(3 + m):
                    store(memory, out + k * LANES, spread(weights[a + k] if k < 2 else 0.0))
            else:
                for lane in range(LANES):
                    _by_lane(memory, operation, out, a, b, c, lane, m)
            reach = load(memory, out + ERROR)
            for k in range(m):
                reach = reach + size(load(memory, out + SLOPES + k * LANES))
            store(memory, out + REACH, reach * spread(1.0 + CHAIN))


@strict_part
def _sum(
    memory: Floats, out: int, terms: Integers, weights: Floats, a: int, b: int, sloped: int, m: int
) -> None:
    # Each product is off by at most four roundings, its weight's among them, and the sum by one
    # for each further term.
    rounding = spread(0.5 * EPSILON * (b - a + 4))
    centre, error = spread(0.0), spread(0.0)
    for t in range(a, b):
        left, right = terms[t, 0], terms[t, 1]
        x, y = load(memory, left), load(memory, right)
        centre = centre + spread(weights[t]) * (x * y)
        x, y = size(x), size(y)
        x_reach, y_reach = load(memory, left + REACH), load(memory, right + REACH)
        own = x * load(memory, right + ERROR) + y * load(memory, left + ERROR) + x_reach * y_reach
        error = error + spread(abs(weights[t])) * (own + rounding * ((x + x_reach) * (y + y_reach)))
    store(memory, out, centre)
    store(memory, out + ERROR, error * spread(1.0 + CHAIN) + spread(_FLOOR))
    for k in range(m):
        at, slope = SLOPES + k * LANES, spread(0.0)
        for t in range(a, b if k < sloped else a):
            left, right = terms[t, 0], terms[t, 1]
            one = load(memory, left) * load(memory, right + at)
            other = load(memory, right) * load(memory, left + at)
            slope = slope + spread(weights[t]) * (one + other)
        store(memory, out + at, slope)


@strict_part
def _part(memory: Floats, out: int, a: int, flags: int, m: int) -> None:
    centre, zero = load(memory, a), spread(0.0)
    error = load(memory, a + ERROR) if flags & KEEP_ERROR else zero
    if flags & ADD_REACH:
        error = load(memory, a + REACH)
    if flags & ADD_CENTRE:
        error = (error + size(centre)) * spread(1.0 + CHAIN)
    store(memory, out, centre if flags & KEEP_CENTRE else zero)
    store(memory, out + ERROR, error)
    for k in range(m):
        at = SLOPES + k * LANES
        store(memory, out + at, load(memory, a + at) if flags & KEEP_SLOPES else zero)


@strict_part
def _by_lane(
    memory: Floats, operation: int, out: int, a: int, b: int, c: int, lane: int, m: int
) -> None:
    source = a + lane
    centre, error, reach = memory[source], memory[source + ERROR], memory[source + REACH]
    if operation == FUNCTION:
        if b < FIRST:
            value, slope, curvature = linearise(b, centre, reach)
            library = LIBRARY * abs(value)
        else:
            value, slope, curvature, library = linearise_entire(b, centre, reach)
        library += CHAIN * abs(slope) * reach
        centre = value
        error = above(abs(slope) * error + 0.5 * curvature * reach * reach + library) + _FLOOR
    elif operation == SHARE:
        room = memory[b + lane + ERROR]
        centre = above((abs(centre) + reach) / room) if room < math.inf else math.nan
        earlier = memory[c + lane]
        centre = earlier if earlier > centre or earlier != earlier else centre
        slope, error = 0.0, 0.0
    else:
        switch, doubt, other, slope = memory[c + lane], memory[c + lane + REACH], b + lane, 1.0
        if -switch > doubt:
            source, centre, error = other, memory[other], memory[other + ERROR]
        elif not switch > doubt:
            half = 0.5 * (memory[other] - centre)
            rounding = EPSILON * (abs(centre) + abs(half))
            wider = reach if reach > memory[other + REACH] else memory[other + REACH]
            # The last term is 0, or else carries a NaN.
            error = above(abs(half) + wider + rounding + 0.0 * (reach + doubt))
            centre, slope = centre + half, 0.0
            error = error if operation == EITHER else math.nan
    memory[out + lane], memory[out + lane + ERROR] = centre, error
    for k in range(m):
        memory[out + lane + SLOPES + k * LANES] = slope * memory[source + SLOPES + k * LANES]
