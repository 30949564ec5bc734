"""The coder and the decoder. A call that raises an error changes neither."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.errors import InputError
from runtime.execution.files import PathLike, read_json, to_json, write_atomically
from runtime.observer import boxes
from runtime.observer.prediction import FINEST
from runtime.parameters import read_state

if TYPE_CHECKING:
    from runtime.observer.link import Link

_FORMAT = 3


class Knowledge(NamedTuple):
    """All that an end remembers."""

    messages: int  # so far
    centre: Floats  # (n,). With the next two, a box as in `boxes`
    frame: Floats  # (2, n, n)
    sides: Floats  # (n,)
    growth: Floats  # (n,), as in `boxes.share_out`
    level: int  # of a flow's next step, as in `FlowPredictor`


class Estimate(NamedTuple):
    """The state is within `radius` of `centre`, the short way round any circle."""

    centre: Floats
    radius: float


class _End:
    def __init__(self, link: "Link", saved: PathLike | None) -> None:
        self._link, self._known = link, link.first()
        if saved is not None:
            self._known = self._read(read_json(saved), saved)

    def save(self, path: PathLike) -> None:
        """Write all that it knows. Either end of the same link can go on from that file."""
        known = {name: np.asarray(x).tolist() for name, x in self._known._asdict().items()}
        head = {"format": _FORMAT, "kind": "observer", "link": self._link.to_dict()}
        write_atomically(path, to_json(head | known))

    def _read(self, document: dict[str, Any], path: PathLike) -> Knowledge:
        if document.get("kind") != "observer" or not isinstance(document.get("link"), dict):
            raise InputError(f"{path} is no saved coder or decoder. Give what `save` wrote.")
        if document.get("format") != _FORMAT:
            raise InputError(f"{path} has another format. Upgrade adapted-metrics.")
        for key, own in self._link.to_dict().items():
            if (stored := document["link"].get(key)) != own:
                raise InputError(
                    f"{path} was saved with {key} {stored!s:.200}, but this link has {own!s:.200}. "
                    "Make the link as it was."
                )
        try:
            return _checked([document[name] for name in Knowledge._fields], self._known)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError(f"{path} is damaged. Restore it, or start the link again.") from None

    def _narrow(self, box: Knowledge, bits: Integers, numbers: Integers) -> Estimate:
        place = box.centre, box.frame, box.sides, self._link.turns
        centre, sides, radius = boxes.narrowed(*place, bits, numbers)
        self._known = box._replace(centre=centre, sides=sides)
        return Estimate(centre.copy(), radius)


def _checked(values: list[Any], like: Knowledge) -> Knowledge:
    messages, *arrays, level = values
    values = [messages, *(np.array(x, dtype=float) for x in arrays), level]
    known = Knowledge(*values)
    are_alike = list(map(np.shape, values)) == [np.array(own).shape for own in like]
    if not (are_alike and all(np.isfinite(x).all() for x in values) and known.sides.min() > 0):
        raise ValueError
    if not (type(messages) is type(level) is int and messages >= 0 and 0 <= level <= FINEST):
        raise ValueError
    if abs(known.frame[1] @ known.frame[0] - like.frame[0]).max() > 1e-10:
        raise ValueError
    return known


class Coder(_End):
    def encode(self, state: Any) -> str:
        """The message about the next state: a string of "0" and "1", perhaps empty.

        Raises InputError if the state cannot have come from the earlier ones, and NumericalError
        if the error has outgrown the attractor.
        """
        link = self._link
        point = link.on_its_turn(np.array(read_state(state, link.names, "A message", "state")))
        box, bits = link.predicted(self._known)
        numbers = boxes.locate(point, box.centre, box.frame, box.sides, link.turns, bits)
        if numbers.min() < 0:
            raise InputError(
                f"The state {point.tolist()} of message {box.messages:,} is outside the set that "
                f"both ends share, around {box.centre.tolist()}. Check the rule, its parameters "
                "and the interval, or start again with a larger radius or noise."
            )
        self._narrow(box, bits, numbers)
        pairs = zip(numbers.tolist(), bits.tolist(), strict=True)
        message = "".join(f"{number:0{width}b}" for number, width in pairs if width)
        return message.ljust(link.length(box.messages - 1), "0")


class Decoder(_End):
    def decode(self, message: str) -> Estimate:
        """Raises NumericalError if the error has outgrown the attractor."""
        count = self._known.messages
        if not isinstance(message, str) or message.strip("01"):
            raise InputError(f'A message is a string of "0" and "1", not {message!r:.60}.')
        if len(message) != (length := self._link.length(count)):
            raise InputError(
                f"Message {count + 1:,} has {len(message):,} bits, but must have {length:,}. Give "
                "every message once and in order, the empty ones too."
            )
        box, bits = self._link.predicted(self._known)
        ends = np.cumsum(bits).tolist()
        numbers = [int(message[a:b] or "0", 2) for a, b in zip([0, *ends], ends, strict=False)]
        return self._narrow(box, bits, np.array(numbers, dtype=np.int64))
