"""Why a run stopped."""

import enum


class Status(enum.StrEnum):
    """The `status` of a result. Each member equals its value, a plain string."""

    OPTIMAL = "optimal"
    CONVERGED = "converged"
    EVALUATED = "evaluated"
    STALLED = "stalled"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    PROOF_INCOMPLETE = "proof_incomplete"
    GAP_REACHED = "gap_reached"
    GAP_NOT_REACHED = "gap_not_reached"
    UNSETTLED = "unsettled"
    RUNNING = "running"
    INTERRUPTED = "interrupted"
    NUMERICAL_FAILURE = "numerical_failure"

    @property
    def message(self) -> str:
        return _MESSAGES[self]


_MESSAGES = {
    Status.OPTIMAL: "the value meets the lower bound",
    Status.CONVERGED: "converged",
    Status.EVALUATED: "evaluated the given metric",
    Status.STALLED: "no further progress",
    Status.ITERATION_LIMIT: "reached the iteration limit",
    Status.TIME_LIMIT: "reached the time limit",
    Status.PROOF_INCOMPLETE: "the proof stopped short of its tolerance",
    Status.GAP_REACHED: "the bracket has closed",
    Status.GAP_NOT_REACHED: "the bracket has not closed",
    Status.UNSETTLED: "the orbit has not settled",
    Status.RUNNING: "a checkpoint of an unfinished run",
    Status.INTERRUPTED: "interrupted",
    Status.NUMERICAL_FAILURE: "numerical failure",
}
