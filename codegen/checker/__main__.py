"""`python -m checker RESULT.json`."""

import argparse
import json
import os
import sys

from .verdicts import EXIT_STATUS, BadInputError


def main() -> int:
    parser = argparse.ArgumentParser("checker", argument_default=argparse.SUPPRESS)
    parser.add_argument("result", help="a file that `solve --certify --output` wrote")
    parser.add_argument("--tolerance", help="widen both bounds by this (default 1e-3)")
    parser.add_argument("--time-limit", help="in seconds (default 3600)")
    parser.add_argument("--threads", help="how many cores to use (default: all)")
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else")
    as_json = (options := vars(parser.parse_args())).pop("json", False)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: the cores go to our own work
    from .claims import verify

    try:
        found = verify(**options, progress=not as_json)
    except BadInputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(json.dumps(found.to_dict(), indent=1) if as_json else found)
    return EXIT_STATUS[found.verdict]


sys.exit(main())
