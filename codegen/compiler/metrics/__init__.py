"""From a map or a flow to the module that bounds it. This is the whole pipeline:

validate   Map or Flow  →  Checked    symbols, domain and limits are as they must be
simplify   Checked      →  Smooth     few functions, no 0/0, kinks and seams as choices
derive     Smooth       →  Derived    the Jacobian, and r with its change along orbits
lower      Derived      →  Lowered    lines of code, for points and for Taylor models
render     Lowered      →  text
"""

from codegen.compiler.metrics.derive import derive
from codegen.compiler.metrics.lower import lower
from codegen.compiler.metrics.simplify import simplify
from codegen.compiler.metrics.system import Flow, Map
from codegen.compiler.metrics.validate import validate
from codegen.compiler.render import Provenance, render


def generate(system: Map | Flow, provenance: Provenance) -> str:
    checked = validate(system)
    lowered = lower(checked, derive(checked, simplify(checked)), provenance.name)
    return render(f"{checked.kind}.py.j2", provenance, code=lowered)
