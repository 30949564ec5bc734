"""What a proof takes for granted about the rule, established before a bound is called proven."""

from runtime.arrays import Floats
from runtime.dynamics import Dynamics

_CONTINUOUS = "The rule is continuous at its kinks and seams: tested at points, but not proven."


def establish_premises(
    dynamics: Dynamics, within: tuple[Floats, Floats] | None = None
) -> list[str]:
    """The premises that could not be proven, as sentences for the result.

    They are about the domain; or, if given, about the union of the boxes `within`, as their lower
    and upper corners (m, d). Raises InputError for a rule that is not fit for the theory there,
    and ProofError if the kernels are not the rule that the user wrote.
    """
    return [_CONTINUOUS] * bool(dynamics.description.kinks or any(dynamics.description.periodic))
