"""The margins of `runtime.intervals.rounding`, typed for the arrays that they also work on."""

from collections.abc import Callable
from typing import Any

from runtime.arrays import Floats
from runtime.intervals import rounding

Margin = Callable[[Any], Floats | Any]

above: Margin = rounding.above
down: Margin = rounding.down
up: Margin = rounding.up
