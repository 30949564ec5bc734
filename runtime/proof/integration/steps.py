"""The programs that move a bundle on by one step."""

import numpy as np

from runtime.proof.integration import forms
from runtime.proof.integration.bundle import Bundle, Record, sweep
from runtime.proof.integration.field import VectorField, coefficient, polynomial, powers
from runtime.proof.integration.forms import Form, Forms, ball, hull, settled, share
from runtime.proof.integration.program import Field, Program


def taylor_step(field: VectorField, record: Record, order: int) -> Program:
    """Taylor polynomials below `order`, with Lagrange's remainder on an a priori enclosure.

    The enclosure is the polynomials' range over the step, widened by the tolerances. If the
    remainder on it is smaller than those, no solution can reach its boundary (Corliss and Rihm).
    """
    bundle, (room, derivative_room) = Bundle(record), record.tolerances.read()
    h = _duration(field, bundle)
    jets = field.jets(bundle.state, bundle.clock)

    at_end = powers(h, order)
    during = [(Form.interval(0.5, 0.5) * hull(power)).settled() for power in at_end[:-1]]
    path = hull(polynomial(jets.state, during) + room)
    turning = hull(polynomial(jets.derivative, during) + derivative_room)
    wide = field.jets(path, hull(bundle.clock + during[0]), turning)
    last, last_derivative = coefficient(wide.state, order), coefficient(wide.derivative, order)
    longest = ball(at_end[-1])
    # The last coefficients need not depend on every value that could be undefined.
    defined = coefficient(wide.state, 1).sum() + coefficient(wide.derivative, 1).sum()
    doubt = share(
        (last * longest, room), (last_derivative * longest, derivative_room), defined * 2.0**-300
    )

    own = field.jets(bundle.centre, record.middle(bundle.clock))
    middle = polynomial(own.state, powers(record.step.read(), order), last)
    matrix = polynomial(jets.derivative, at_end, last_derivative)
    volume = polynomial(jets.volume, at_end, wide.volume[order])
    end = polynomial(jets.state, at_end, last)
    results = _results(field, bundle, h, (middle, matrix, end), doubt)
    return Program(record, results | {record.volume: bundle.volume + volume, record.path: path})


def lipschitz_step(field: VectorField, record: Record) -> Program:
    """Euler's step with its remainder, which may cross a kink. Its error is of the order of h²."""
    bundle = Bundle(record)
    h = _duration(field, bundle)
    swept = sweep(field, bundle.state, bundle.clock, ball(h))
    step, mean = record.step.read(), record.middle(swept.velocity)
    if not field.forced:  # the flow's derivative carries the centre's own velocity along
        first = field.at(bundle.centre, Form())[0]
        mean = settled(first + settled(record.middle(swept.rate) @ first) * (step * 0.5))
    middle = settled(bundle.centre + mean * step)
    matrix = settled(np.eye(field.n) + swept.rate * h)
    end = settled(bundle.state + swept.velocity * h)
    results = _results(field, bundle, h, (middle, matrix, end), swept.share)
    volume = bundle.volume + swept.divergence * h
    return Program(record, results | {record.volume: volume, record.path: hull(swept.path)})


def alignment(field: VectorField, record: Record) -> Program:
    """Slide each member along its own orbit, until the family is affine in the flow's direction.

    What lies along the flow neither shrinks nor matters to a section, but it would blur the rule's
    values on every later step. Here it becomes an error in the elapsed time instead.
    """
    bundle, never = Bundle(record), Form()
    identity, flat = np.eye(field.n, dtype=int).astype(object), record.flat(bundle.tangent)
    here = field.at(bundle.state, never)[0]
    ahead, bend = forms.centre(here), settled(bundle.tangent - flat)
    gap = ball(settled(ahead @ bend) @ bundle.offsets * 0.5 + bundle.doubt(ahead[None])[0])
    reach = ball(gap / (ahead @ here) * 1.5)
    swept = sweep(field, bundle.state, never, reach)
    slant = settled(swept.velocity / (ahead @ swept.velocity))
    rest = ball(gap / (ahead @ swept.velocity))
    # The slide φ(rest(u), ·) has the derivative (I + rest · rate) V + f ⊗ ∂rest/∂u.
    across = settled(identity - np.outer(slant, ahead))
    drift = settled(across @ swept.rate)
    tangent = flat + across @ bend + settled(drift @ bundle.tangent) * rest
    guide = np.column_stack([ahead, bundle.frame[:, 1:]])
    results, skew = bundle.moved(bundle.centre, tangent, settled(across + drift * rest), guide)
    return Program(
        record,
        results
        | {
            record.elapsed: bundle.elapsed + rest,
            record.volume: bundle.volume + swept.divergence * rest,
            record.path: hull(swept.path),
            record.share: share(swept.share, (rest, reach), skew),
        },
    )


def _duration(field: VectorField, bundle: Bundle) -> Form:
    step = bundle.record.step.read()
    return step if field.forced else (step + bundle.record.shear.read() @ bundle.offsets).settled()


def _results(
    field: VectorField, bundle: Bundle, h: Form, flow: tuple[Forms, Forms, Forms], doubt: Form
) -> dict[Field, Forms]:
    """`flow` encloses the centre's image, the step's derivative ∂φ/∂x, and the new states."""
    record, (middle, matrix, end) = bundle.record, flow
    velocity = field.at(end, (bundle.clock + h).settled())[0]
    push = 0 if field.forced else np.outer(velocity, record.shear.read())
    results, skew = bundle.moved(middle, matrix @ bundle.tangent + push, matrix)
    if record.is_solid and not field.forced:
        results[record.lag] = record.lag.read() + record.shear.read()
    return results | {
        record.elapsed: bundle.elapsed + h,
        record.share: share(doubt, skew),
        record.velocity: forms.centre(velocity),
    }
