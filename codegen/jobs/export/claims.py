"""The sentences in which a paper may quote a result's bounds. Each says only what was shown."""

from dataclasses import dataclass

from codegen.jobs.export.typesetting import assignments, number, prose
from runtime.families.names import CELLS
from runtime.results.contraction import approach, contracts
from runtime.results.hypotheses import POSITIVE_SUM, unmet_hypothesis
from runtime.results.integrity import Integrity
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.results.summary import (
    describe_orbit,
    lower_is_proven,
    name_orbit,
    quantity_name,
    rounded_down,
    rounded_up,
)

_SCOPES = {
    "proved": "the set {k} is forward-invariant, and the {name} on {k}",
    "sampled": "on every compact invariant set in {k}, the {name}",
    "violated": "orbits leave {k}. On every compact invariant set in it, the {name}",
}
_ON_AN_ORBIT = {"entropy": POSITIVE_SUM, "dimension": "Kaplan--Yorke value of the exponents"}
_SOLID_SETS = "So is the restoration entropy of any such set that is the closure of its interior."
_METHODS = "branch and bound", "enclosing the growth along every edge of the cover's graph"


@dataclass(frozen=True)
class Claims:
    """In LaTeX."""

    result: Result
    integrity: Integrity
    k: str  # the symbol of the set that they are about, between dollar signs

    def sentences(self) -> list[str]:
        if self.integrity.is_broken:
            return [f"No bound on the {self._name} can be stated."]
        source = ["The file states the following."] * (self.integrity.state == "unchecked")
        upper = *self._upper(), *self._contraction(), *self._unproven()
        return [*source, *upper, *self._start(), *self._lower(), *self._outlying()]

    @property
    def _name(self) -> str:
        return quantity_name(self.result.quantity, self.result.k)

    def _upper(self) -> list[str]:
        result, certified = self.result, self.result.certified
        # The restoration entropy of a set is known to be that sum only if the set is solid.
        as_sum = result.quantity == "entropy" and result.invariant != "proved"
        scope, families = _SCOPES[result.invariant], {result.family}
        if proven := [piece for piece in result.read_pieces() if piece.certified is not None]:
            which = "in these ranges" if certified is not None else "in the pieces that are proven"
            scope = _SCOPES["proved" if result.invariant == "proved" else "sampled"]
            scope, families = f"for every value {which}, {scope}", {str(p.family) for p in proven}
            certified = max(piece.upper for piece in proven)
        subject = _capitalised(scope.format(k=self.k, name=POSITIVE_SUM if as_sum else self._name))
        entropy = [_SOLID_SETS] * as_sum
        if certified is None:
            bound = self._amount(rounded_up(result.value))
            estimate = "This is a numerical estimate, not a proof."
            return [f"{subject} is estimated to be at most {bound}.", *entropy, estimate]
        method = " or ".join(sorted({_METHODS[family == CELLS] for family in families}))
        proof = f"this bound was proven by {method}, with every operation rounded outward."
        bound = self._amount(rounded_up(certified))
        return [f"{subject} is at most {bound}.", *entropy, self._sentence(proof)]

    def _contraction(self) -> list[str]:
        result, certified = self.result, self.result.certified
        if not (result.overshoot and contracts(result)):
            return []
        rate = number(rounded_up(result.value if certified is None else certified))
        overshoot = number(rounded_up(result.overshoot, 6))
        kind = "estimated" if certified is None else "proven"
        return [
            self._sentence(
                "the overshoot, which is the square root of the ratio of the metric's greatest and "
                f"least eigenvalue on {self.k}, is {kind} to be at most ${overshoot}$."
            ),
            approach(result, self.k, rf"${overshoot}\,e^{{{rate}\,t}}$", "$t$"),
        ]

    def _unproven(self) -> list[str]:
        return [
            f"No bound is claimed for {assignments(piece.parameters)}: {prose(piece.reason or '')}."
            for piece in self.result.read_pieces()
            if piece.certified is None
        ]

    def _start(self) -> list[str]:
        result, k = self.result, self.k
        if result.enters == "proved":
            return [self._sentence(f"the orbit of that point is proven to enter {k}, and to stay.")]
        if result.region is None or result.status == Status.UNSETTLED:
            return []
        where = " at the corners of each piece" * bool(result.pieces)
        return [f"That the orbit of that point ends in {k} was computed{where}, and is not proven."]

    def _outlying(self) -> list[str]:
        if not self.result.outlying_orbit:
            return []
        orbit = name_orbit(self.result.outlying_orbit["period"], self.result.equations.kind)
        return [
            f"The upper bound is held up by {orbit} in {self.k} that the computed orbit keeps away "
            "from, so the attractor's own value may be far less."
        ]

    def _lower(self) -> list[str]:
        result, k = self.result, self.k
        if result.certified_lower is None:
            return []
        # The orbit that is proven may be a lesser one than the result's.
        orbit = describe_orbit(result) if lower_is_proven(result) else "an orbit"
        bound = self._amount(rounded_down(result.certified_lower))
        on_orbit = _ON_AN_ORBIT.get(result.quantity, self._name)
        found = f"on {orbit} that is proven to lie in {k}, the {on_orbit} is at least {bound}."
        if result.pieces and result.orbit:
            found = f"for {assignments(result.orbit['parameters'])}, {found}"
        if reason := unmet_hypothesis(result):
            consequence = (
                f"No metric on {k} gives a smaller upper bound than that. It is not shown to bound "
                f"the restoration entropy from below, since {reason}."
            )
        elif result.invariant == "proved":
            there = ", for those values" * bool(result.pieces)
            consequence = f"So the {self._name} on {k} is at least that{there}."
        else:
            consequence = f"No metric on {k} gives a smaller upper bound than that."
        evidence = (
            "The computed orbit keeps coming near it, which is evidence, but no proof, that it is "
            "on the attractor."
        )
        return [self._sentence(found), *[evidence] * bool(result.enters), consequence]

    def _amount(self, digits: str) -> str:
        unit = "" if self.result.quantity == "dimension" else f" {self.result.unit}"
        return f"${number(digits)}${unit}"

    def _sentence(self, claim: str) -> str:
        return _capitalised(self.integrity.attributed(claim))


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]
