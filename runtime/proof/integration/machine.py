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
from runtime.intervals.rounding import CHAIN, EPSILON, LIBRARY, TINY, above
from runtime.jit import strict_kernel, strict_part
from runtime.kernels.packs import (
    LANES,
    fused,
    gather,
    load,
    scatter,
    size,
    spread,
    store,
    where_above,
)
from runtime.proof.integration.elementary import linearise
from runtime.proof.integration.entire import FIRST, linearise_entire

# An instruction is (operation, result, a, b, c, d), with registers given by where they start.
(
    SUM,  # of weight · left · right for a ≤ t < b; left has slopes below c, and right below d
    PART,  # of register a: the flags b say which, and no slope before the c-th is kept
    READ,  # entry a of the lane's record; b says whether it has slopes
    WRITE,  # the result's register, to that entry; likewise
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
def run(
    code: Integers, terms: Integers, weights: Floats, registers: int, records: Floats
) -> Floats:
    """The records (lanes, entries, 2 + m) after `code` has run on each."""
    count, m = records.shape[0], records.shape[2] - 2
    spare = np.empty(registers * (3 + m) * LANES + 8)
    memory = spare[(-(spare.ctypes.data // 8)) % 8 :]  # packs then straddle no cache line
    results, stride = np.empty(records.shape), records.shape[1] * (2 + m)
    given, flat = records.reshape(records.size), results.reshape(records.size)
    for first in range(0, count, LANES):
        last = min(LANES, count - first) - 1
        # A pack at a time, which also brings its records into the cache.
        begin, end = first * stride, (first + last + 1) * stride
        for at in range(begin, end - LANES + 1, LANES):
            store(flat, at, load(given, at))
        for at in range(end - (end - begin) % LANES, end):
            flat[at] = given[at]
        for line in range(len(code)):
            operation, out = code[line, 0], code[line, 1]
            a, b, c = code[line, 2], code[line, 3], code[line, 4]
            if operation == SUM:
                _sum(memory, out, terms, weights, (a, b, c, code[line, 5]), m)
                continue
            if operation == PART:
                _part(memory, out, a, b, c, m)
            elif operation == WRITE:
                for k in range(2 + m * b):
                    pack = load(memory, out + (k + (k > 1)) * LANES)
                    scatter(flat, first * stride + a * (2 + m) + k, stride, last, pack)
                continue
            elif operation == READ:
                for k in range(2 + m):
                    start = first * stride + a * (2 + m) + k
                    pack = gather(given, start, stride, last) if b or k < 2 else spread(0.0)
                    store(memory, out + (k + (k > 1)) * LANES, pack)
            elif operation == CONSTANT:
                for k in range(3 + m):
                    store(memory, out + k * LANES, spread(weights[a + k] if k < 2 else 0.0))
            elif operation == SHARE:
                _share(memory, out, a, b, c, m)
            else:
                for lane in range(LANES):
                    _by_lane(memory, operation, out, a, b, c, lane, m)
            reach = load(memory, out + ERROR)
            for k in range(m):
                reach = reach + size(load(memory, out + SLOPES + k * LANES))
            store(memory, out + REACH, reach * spread(1.0 + CHAIN))
    return results


@strict_part
def _sum(
    memory: Floats, out: int, terms: Integers, weights: Floats, ends: tuple[int, ...], m: int
) -> None:
    # Unsigned, so that no index is checked for counting from the end.
    a, b, c, d = np.uint64(ends[0]), np.uint64(ends[1]), np.uint64(ends[2]), np.uint64(ends[3])
    # Each product is off by at most four roundings, its weight's among them, and the sum by one
    # for each further term.
    rounding = spread(0.5 * EPSILON * (ends[1] - ends[0] + 4))
    centre, error = spread(0.0), spread(0.0)  # in loops of their own, to fit the registers
    for t in range(a, b):
        product = load(memory, terms[t, 0]) * load(memory, terms[t, 1])
        centre = fused(spread(weights[t]), product, centre)
    store(memory, out, centre)
    least = rounding * spread(_FLOOR)  # since y's share of the rounding may underflow
    # With reaches r and errors e: |x| e(y) + |y| e(x) + r(x) r(y), and the rounding of it all.
    for t in range(a, d):
        left, right = terms[t, 0], terms[t, 1]
        y, y_reach = size(load(memory, right)), load(memory, right + REACH)
        lost, own = fused(rounding, y + y_reach, least), y * load(memory, left + ERROR)
        own = fused(load(memory, left + REACH), y_reach + lost, own)
        own = fused(size(load(memory, left)), load(memory, right + ERROR) + lost, own)
        error = fused(spread(abs(weights[t])), own, error)
    for t in range(d, b):  # here r(y) = e(y)
        left, right = terms[t, 0], terms[t, 1]
        y, y_error = size(load(memory, right)), load(memory, right + ERROR)
        doubt = fused(y_error, spread(1.0) + rounding, fused(rounding, y, least))
        own = y * load(memory, left + ERROR)
        own = fused(size(load(memory, left)) + load(memory, left + REACH), doubt, own)
        error = fused(spread(abs(weights[t])), own, error)
    reach = fused(error, spread(1.0 + CHAIN), spread(_FLOOR))
    store(memory, out + ERROR, reach)
    for k in range(m):
        at, slope = SLOPES + k * LANES, spread(0.0)
        for t in range(a, d):
            left, right = terms[t, 0], terms[t, 1]
            one = load(memory, left) * load(memory, right + at)
            both = fused(load(memory, right), load(memory, left + at), one)
            slope = fused(spread(weights[t]), both, slope)
        for t in range(d, c):
            other = load(memory, terms[t, 1]) * load(memory, terms[t, 0] + at)
            slope = fused(spread(weights[t]), other, slope)
        store(memory, out + at, slope)
        reach = reach + size(slope)
    store(memory, out + REACH, reach * spread(1.0 + CHAIN))


@strict_part
def _share(memory: Floats, out: int, a: int, b: int, c: int, m: int) -> None:
    room, earlier, zero = load(memory, b + ERROR), load(memory, c), spread(0.0)
    share = (size(load(memory, a)) + load(memory, a + REACH)) / room
    # 0, or else NaN where the room is not finite or the earlier share is NaN.
    unknown = zero * (room + where_above(earlier, zero, zero, earlier))
    share = share * spread(1.0 + CHAIN) + spread(TINY) + unknown
    store(memory, out, where_above(earlier, share, earlier, share))
    for k in range(1, 3 + m):
        store(memory, out + k * LANES, zero)


@strict_part
def _part(memory: Floats, out: int, a: int, flags: int, first: int, m: int) -> None:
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
        store(
            memory, out + at, load(memory, a + at) if flags & KEEP_SLOPES and k >= first else zero
        )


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
