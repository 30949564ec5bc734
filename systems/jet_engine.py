"""A jet engine's compressor, with feedback on its mass flow and pressure rise.

Source: Moore and Greitzer, Journal of Engineering for Gas Turbines and Power (1986), in the form of
Aylward, Parrilo and Slotine, Automatica (2008). Its equilibrium has λ = -0.5. The box is not
invariant.
"""

from sympy import symbols

from codegen import Box, Flow

phi, psi, gain = symbols("phi psi gain")


system = Flow(
    {phi: -psi - 1.5 * phi**2 - 0.5 * phi**3, psi: gain * phi - psi},
    parameters={gain: 3},
    domain=Box({phi: (-2, 2), psi: (-2, 2)}),
)
