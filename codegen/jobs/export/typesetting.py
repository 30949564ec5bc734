"""Names, numbers, formulas and prose as LaTeX that needs only amsmath and fits a page.

Formulas are set inline, so that TeX breaks them between terms. A term too wide for a line has its
parts abbreviated.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter, greek_letters_set, tex_greek_dictionary

from runtime.families.basis import Basis, Mode, frequency_text
from runtime.families.series import Series

_WIDEST = 48  # characters in a term
_SPECIAL = {c: f"\\{c}" for c in "#$%&_"} | {
    "{": r"\textbraceleft{}",
    "}": r"\textbraceright{}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "*": r"\ensuremath{*}\allowbreak{}",
    **{c: rf"\ensuremath{{{c}}}" for c in "<>|"},
    "≤": r"\ensuremath{\le}",
    "≥": r"\ensuremath{\ge}",
    "−": r"\ensuremath{-}",
    "∞": r"\ensuremath{\infty}",
    "¹": r"\ensuremath{^1}",
}


def number(value: float | str) -> str:
    """Every digit that the double needs."""
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", str(value).removesuffix(".0"))


def prose(text: str) -> str:
    return "".join(map(_letter, text))


def _letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    if greek := _greek(letter):
        return rf"\ensuremath{{{tex_greek_dictionary.get(greek, chr(92) + greek)}}}"
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    if plain != letter:
        return prose(plain) if plain else f"U+{ord(letter):04X}"
    return letter if letter.isprintable() else " "


def _greek(letter: str) -> str | None:
    words = unicodedata.name(unicodedata.normalize("NFKC", letter)[0], "").split()
    name = words[-1].lower().replace("lamda", "lambda") if words[:1] == ["GREEK"] else ""
    if name not in greek_letters_set:
        return None
    return name.capitalize() if "CAPITAL" in words else name


def name(text: str) -> str:
    """A symbol, as a mathematician would set it if its name allows."""
    spelled = unicodedata.normalize("NFKC", re.sub(r"\[(\d+)\]$", r"_\1", text))
    spelled = (
        (_greek(spelled[0]) or spelled[0]) + spelled[1:]
        if re.fullmatch(r"._?\d*'*", spelled)
        else spelled
    )
    if parts := re.fullmatch(r"([A-Za-z]+?)(?:_?(\d+)|_([A-Za-z0-9]+))?('*)", spelled):
        stem, index = parts[1], parts[2] or parts[3]
        if stem.lower() in greek_letters_set and stem[1:].islower():
            stem = tex_greek_dictionary.get(stem, f"\\{stem}")
        elif len(stem) > 1:
            stem = rf"\mathit{{{stem}}}"
        whole = stem + (f"_{{{index}}}" if index else "") + parts[4]
        return f"{{{whole}}}" if parts[4] else whole
    return rf"\,\text{{{prose(text)}}}\,"


def assignments(parameters: Mapping[str, Any]) -> str:
    """Each has a value, or a range [low, high]."""
    return ", ".join(
        rf"${name(key)} \in [{number(x[0])},\allowbreak {number(x[1])}]$"
        if isinstance(x, list)
        else f"${name(key)} = {number(x)}$"
        for key, x in parameters.items()
    )


class _Printer(LatexPrinter):
    def _print_Float(self, value: sympy.Float) -> str:
        return number(float(value))

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        return name(symbol.name)

    _print_Dummy = _print_Symbol


class Typesetter:
    """Collects the abbreviations that its formulas need, in `abbreviations`."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = used = set(taken)
        self._letter = next((c for c in "uwvgh" if not any(n[0] == c for n in used)), "aux")
        self._short: dict[sympy.Basic, sympy.Symbol] = {}

    def letter(self, choices: str) -> str:
        """A symbol for something of ours: the first of these that is no name of the system."""
        free = next((c for c in choices if c not in self._taken), None)
        return free or rf"\tilde{{{choices[0]}}}"

    @property
    def abbreviations(self) -> list[str]:
        printer = _Printer()
        return [
            f"{name(short.name)} = {printer.doprint(long)}" for long, short in self._short.items()
        ]

    def formula(self, expression: sympy.Basic) -> str:
        return str(_Printer().doprint(self._fitted(sympy.sympify(expression))))

    def _fitted(self, node: sympy.Basic) -> sympy.Basic:
        if _width(node) <= _WIDEST or node.is_Atom:
            return node
        parts = [self._fitted(part) for part in node.args]
        while not node.is_Add and sum(map(_width, parts)) > _WIDEST:
            widest = max(parts, key=lambda part: _width(part) * _is_compound(part))
            if _is_compound(widest) and _width(widest) > 8:
                parts[parts.index(widest)] = self._abbreviated(widest)
            elif node.is_Mul and len(parts) > 3:
                half = len(parts) // 2
                parts[half:] = [self._abbreviated(self._fitted(sympy.Mul(*parts[half:])))]
            else:
                break
        return node.func(*parts)

    def _abbreviated(self, part: sympy.Basic) -> sympy.Basic:
        if part.is_Pow and part.exp.is_negative and not part.base.is_Atom:
            return self._abbreviated(part.base) ** part.exp
        return self._short.setdefault(part, sympy.Dummy(f"{self._letter}_{len(self._short) + 1}"))


def _is_compound(node: sympy.Basic) -> bool:
    return isinstance(node, sympy.Expr) and not node.is_Atom


def _width(node: sympy.Basic) -> int:
    if node.is_Atom:
        return len(repr(float(node)) if node.is_Float else str(node).lstrip("_"))
    return sum(_width(part) + 1 for part in node.args) + 4 * node.is_Function


def series(combination: Series) -> str:
    terms = (
        ("- " if c < 0 else "+ ") + r"\,".join([number(abs(c)), *_factors(combination.basis, mode)])
        for mode, c in combination.terms
    )
    # Braces keep a break from falling between a number's digits and its power of ten.
    return "\n    ".join(f"{term[:2]}{{{term[2:]}}}" for term in terms).removeprefix("+ ") or "0"


def _factors(basis: Basis, mode: Mode) -> list[str]:
    factors = []
    for text, k, centre, frequency in zip(
        basis.names, mode, basis.centres, basis.frequencies, strict=False
    ):
        x = name(text)
        if k and frequency:
            multiple = f"{abs(k)}*" * (abs(k) > 1) + frequency_text(frequency)
            angle = (
                re.sub(r"\*(?=\d)", r" \\cdot ", multiple).replace("*", " ").replace("pi", r"\pi")
            )
            factors.append(rf"\{'sin' if k < 0 else 'cos'}({number(angle)}{x})")
        elif k:
            base = f"({x} {'-' if centre > 0 else '+'} {number(abs(centre))})" if centre else x
            factors.append(base if k == 1 else f"{{{base}}}^{{{k}}}")
    return factors
