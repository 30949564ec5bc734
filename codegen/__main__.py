"""`python -m codegen`."""

import gc
import os
import sys

if __name__ == "__main__":
    # Python looks in the current folder first, where a system file named numpy.py would shadow
    # NumPy. It stays first only where this package itself was found there.
    home = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    if sys.path[0] == os.getcwd() != home:
        sys.path.append(sys.path.pop(0))
    from codegen.cli import main

    status = main()
    gc.freeze()  # or Python would scan every object on its way out
    sys.exit(status)
