"""The claims of a certificate, and how each follows from the parts that are proven elsewhere."""

import functools
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .certificate import Certificate, parts_of, read_document
from .evaluation import apply
from .graph import Graph
from .integrator import Family, Integrator
from .matrices import determinant, of_order
from .models import Model, model
from .orbits import Orbit, sum_of_exponents
from .sections import Planes, chosen_crossings
from .verdicts import CONFIRMED, BadInputError, Claim, RefutedError, UndecidedError, Verification
from .work import Work, positive

_NAMES = {"entropy": "the sum of the positive exponents", "dimension": "the Lyapunov dimension"}


@np.errstate(all="ignore")
def verify(result: Any, tolerance: Any = 1e-3, **options: Any) -> Verification:
    """Check a result, given as a path or as its parsed JSON. The options are those of `Work`."""
    tolerance, work, claims = positive("tolerance", tolerance), Work(**options), []
    document = read_document(Path(result)) if isinstance(result, str | os.PathLike) else result
    try:
        parts = [(place, Certificate(part, work)) for place, part in parts_of(document)]
    except UndecidedError as error:
        return Verification("", tolerance, [Claim("format", "it can be read", reason=error.reason)])
    except Exception as error:  # whichever a malformed value causes
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise BadInputError(f"This is no whole result: {cause:.200}. Solve again.") from None
    if all(part.upper is None and part.lower is None for _, part in parts):
        raise BadInputError("This result has no proven bound to verify. Solve with --certify.")
    for place, part in parts:
        found = Claims(part, tolerance, work).checked(known=[], halvings=24)
        claims += [replace(claim, statement=place + claim.statement) for claim in found]
    kind, names, rule = (document["equations"][key] for key in ("kind", "coordinates", "rule"))
    subject = f"{kind} {names!a}: {rule!a} with {document['parameters']!a}; {document['unit']}"
    return Verification(subject, tolerance, claims)


class Claims:
    def __init__(self, certificate: Certificate, tolerance: float, work: Work) -> None:
        self._file, self._rule, self._work = certificate, certificate.rule, work
        self._tolerance = tolerance
        self._most = np.inf if certificate.upper is None else certificate.upper + tolerance
        self._least = -np.inf if certificate.lower is None else certificate.lower - tolerance

    def checked(self, known: list[str], halvings: int) -> list[Claim]:
        """The `known` ones hold on wider ranges. For undecided ones, the ranges are halved."""
        claims, is_over, self._is_trapping = [], False, "invariant" in known
        for name, statement, check in self:
            claims.append(Claim(name, statement))
            if is_over:
                continue
            try:  # the upper bound needs what the premises leave behind
                if name not in known or name == "premises" and "certified" not in known:
                    check()
                claims[-1] = Claim(name, statement, CONFIRMED, None)
            except Exception as error:  # a crash must not pass for a refutation
                is_ours = isinstance(error, UndecidedError)
                why: Any = error if is_ours else UndecidedError(f"bug: {error!r}")
                claims[-1] = Claim(name, statement, why.verdict, why.reason, why.point)
                is_over = name == "premises" or isinstance(why, RefutedError)
        known = [claim.name for claim in claims if claim.verdict == CONFIRMED]
        is_open = Verification("", 0, claims).verdict == "undecided" and not self._work.is_late
        for half in self._file.halves(halvings) if is_open and self._rule.ranges * halvings else ():
            claims = Claims(half, self._tolerance, self._work).checked(known, halvings - 1)
            if any(claim.verdict != CONFIRMED for claim in claims):
                break
        return claims

    def __iter__(self) -> Iterator[tuple[str, str, Callable[[], None]]]:
        """Each claim's name, its statement and its check. All rest on the first."""
        file = self._file
        what = _NAMES.get(file.quantity, f"the sum of the exponents of order {file.k}")
        yield "premises", "the rule is real, continuous and periodic as declared", self._premises
        if file.traps:
            yield "invariant", "no orbit leaves K", self._invariant
        if file.lower is not None:
            yield "certified_lower", f"on an orbit in K, {what} >= {self._least}", self._lower
        if file.enters:
            yield "enters", "the orbit of the start enters K", self._enters
        if file.invertible:
            yield "invertible", "the Jacobian is invertible on K", self._invertible
        if file.overshoot:
            yield "overshoot", f"the overshoot of P on K is <= {file.overshoot}", self._overshoot
        if file.upper is not None:
            yield "certified", f"on every invariant set in K, {what} <= {self._most}", self._upper

    def _premises(self) -> None:
        file = self._file
        scattered = np.random.default_rng(0).random((self._rule.d, 64))
        self._rule.require_period(file.domain.points(scattered))
        if file.region:
            file.domain.require_regular()
        if file.has_cells:
            orders, rate = self._orders(self._most, file.sections.m < self._rule.n)
            allowance = self._tolerance / 64 if file.quantity == "dimension" and orders else 0.0
            file.inequality.demand(orders, rate, allowance)
            self._graph = Graph(file.cover, file.inequality, file.traps and not file.region)

    def _invariant(self) -> None:
        if self._file.region:  # for an attractor's cells it was proven with the premises
            self._file.domain.require_trapping()
        self._is_trapping = True

    def _invertible(self) -> None:
        file = self._file
        if file.region:
            return file.domain.require_invertible()
        x = file.sections.states(file.cover.cells.label, file.cover.cells.coordinates(2, 0).range())
        if not determinant(self._rule.hull(x)[1:]).sign.all():
            raise UndecidedError("the determinant is not proven to keep its sign on every cell")

    def _overshoot(self) -> None:
        least, most = (apply("log", x) for x in (self._file.least_eigenvalue, self._file.overshoot))
        ends = least - self._tolerance, least + most * 2 + self._tolerance
        self._file.metric.require_between(self._file.domain, *ends)

    def _orders(self, bound: float, neutral: bool = False) -> tuple[list[float], Model]:
        """The quantity is at most this bound, if that is not below `_floor`, and the sums of these
        orders are below this rate. With `neutral` they are those of a map between sections."""
        size, k = self._rule.n - neutral, self._file.k
        if self._file.quantity == "dimension" or bound == np.inf:
            return [max(bound - neutral, 1)] if bound < self._rule.n else [], model(0)
        if self._file.quantity == "entropy":
            return list(range(1, size + 1)), apply("log", 2) * bound
        orders = {min(order, size) for order in ([k - 1, int(k), k] if neutral else [k])}
        return sorted(order for order in orders if order > 0), model(bound)

    def _floor(self, neutral: bool) -> float:
        """The quantity's least value; with `neutral`, where one exponent is 0."""
        if self._file.quantity == "exponent":
            return 0 if neutral and self._file.k <= 1 else -np.inf
        return neutral and self._file.quantity == "dimension"

    def _upper(self) -> None:
        file, (orders, rate) = self._file, self._orders(self._most)
        if self._most < self._floor(file.has_cells and file.sections.m < self._rule.n):
            raise RefutedError("this quantity cannot be so low")
        if file.has_cells:
            self._graph.require_inequality()
        elif orders:
            file.metric.require_growth(file.domain, orders, rate)

    def _lower(self) -> None:
        file, rule = self._file, self._rule
        if self._least > self._most:
            raise RefutedError("it is above the upper bound")
        phases = file.sections.count if file.has_cells and rule.is_forced else 1
        orbit = file.shooting.exact_rest_point() or file.shooting.enclose(phases)
        if not (np.all(orbit.place > 0) if file.region else self._is_in_cells(orbit)):
            raise UndecidedError("the stored orbit is not proven to lie in K")
        if self._least > self._floor(rule.is_autonomous and orbit.volumes is not None):
            orders, rate = self._orders(self._least)
            sums = (of_order(order, functools.partial(sum_of_exponents, orbit)) for order in orders)
            if not any((total - rate).lower > 0 for total in sums):
                raise UndecidedError("the exponents of the stored orbit are not proven that high")

    def _is_in_cells(self, orbit: Orbit) -> bool:
        """A set that traps holds every periodic orbit that meets it."""
        file, rule, legs = self._file, self._rule, np.arange(orbit.starts.shape[-1])
        if isinstance(file.sections, Planes) and (orbit.volumes or file.sections.m < rule.n):
            soonest = chosen_crossings(file.sections, orbit.starts.centre)[1].argmin()
            return orbit.volumes is not None and self._reaches(orbit.starts[:, [soonest]], 64)
        every = file.shooting.legs // file.sections.count if rule.is_forced else 1
        section, starts = legs[::every] // every % file.sections.count, orbit.starts[:, ::every]
        inside = file.cover.locate(section, file.sections.coordinates(section, starts)) > 0
        return bool(inside.any() if self._is_trapping else inside.all())

    def _enters(self) -> None:
        if not (self._is_trapping and self._reaches(self._file.start, stages=50_000)):
            raise UndecidedError("the orbit could not be followed into a K that is proven to trap")

    def _reaches(self, x: Model, stages: int) -> bool:
        """Whether the orbits of these states, from time 0, are proven to meet K."""
        file, rule, section = self._file, self._rule, np.array([0])
        integrator = Integrator(rule, 1e-13, self._work, None)
        family = Family.of([x], rule.scale, 0)
        for stage in range(stages):
            self._work.require_time()
            x, time = family.states(), family.time.centre
            if not x.is_finite.all():
                break
            if not file.region and isinstance(planes := file.sections, Planes):
                target, delay = chosen_crossings(planes, x.centre)
                section = target.clip(0).astype(int)
                family = integrator.march(family, model(time + delay))
                u, section = planes.landed(integrator, family, section)[1], section % planes.count
            elif not file.region:
                u = file.sections.coordinates(section, x)
            if (file.region.locate(x) if file.region else file.cover.locate(section, u)) > 0:
                return True
            if not rule.is_flow:
                image, slope = rule.hull(family.polynomials[0])[0], rule.hull(x)[1:]
                family = family.moved(image, slope, rule.scale)
            elif rule.is_forced:
                family = integrator.march(family, rule.lengths[rule.n] * (stage + 1))
            elif file.region:
                delay = 0.05 * (time + np.fmin(1 / integrator.speed(family), 1))
                family = integrator.march(family, model(time + delay))
        return False
