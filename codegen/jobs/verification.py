"""`verify`: the independent checker, with this package's results and errors."""

import json
from typing import Any

from threadpoolctl import threadpool_limits

from codegen.checker.verdicts import BadInputError, Verification
from runtime.errors import InputError


def verify(
    result: Any,
    *,
    tolerance: float | str = 1e-3,
    time_limit: float | str = 3600,
    threads: int | str | None = None,
    progress: bool = False,
) -> Verification:
    """Check every claim of a result or of its file, with both bounds widened by `tolerance`.

    The answer has the `verdict` "confirmed", "refuted" or "undecided", and one for each claim.
    """
    try:
        from codegen.checker import claims
    except ModuleNotFoundError as error:
        if error.name != "flint":
            raise
        raise InputError(
            "verify needs Arb, the `verify` extra. Install it: pip install python-flint"
        ) from None
    if hasattr(result, "to_dict"):
        result = json.loads(json.dumps(result.to_dict()))
    options = {"time_limit": time_limit, "threads": threads, "progress": progress}
    try:
        with threadpool_limits(1):  # the checker shares out the cores itself
            return claims.verify(result, tolerance, **options)
    except BadInputError as error:
        raise InputError(str(error)) from None
