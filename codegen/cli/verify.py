"""The command `verify`. It stands apart from the others so that it never loads Numba."""

import json as json_module
from typing import Any

from codegen.checker.verdicts import EXIT_STATUS
from codegen.cli.exits import Exit
from codegen.jobs.verification import verify


def run_verify(result: str, json: bool = False, **options: Any) -> Exit:
    found = verify(result, progress=not json, **options)
    print(json_module.dumps(found.to_dict(), indent=1) if json else found)
    return Exit(EXIT_STATUS[found.verdict])
