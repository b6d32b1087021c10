"""Formulas as SymPy expressions. They are parsed here, since SymPy's own parser calls `eval`."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import mpmath
import sympy

from ._values import Json

_TOKEN = re.compile(r"\d+|[-+*/^(),]|[^-+*/^(),\s]+")
_NAME = re.compile(r"[^\W\d][\w$'.\[\]]*")
_ZERO = re.compile(r"the zero of (.*) for s in \((.*)\)")
_ROOT = re.compile(r"the (?:(\d+)\w\w )?lowest real root z of (.*)")
_CONSTANTS = {"Pi": sympy.pi, "E": sympy.E, "Infinity": sympy.oo}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "Log": sympy.log,
    "Sin": sympy.sin,
    "Cos": sympy.cos,
    "Atan": sympy.atan,
    "Acos": sympy.acos,
    "Floor": sympy.floor,
    "Sign": sympy.sign,
    "UnitStep": lambda argument: sympy.Heaviside(argument, 1),
}
# Of the bisection for a root, and of the values that it compares.
_GUARD_BITS = 64


class _Root(sympy.Expr):  # type: ignore[misc]
    """A real number without a formula. `evalf` computes it once its parameters have values."""

    is_commutative = True

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_evalf(self, precision: int) -> Any:
        if self.free_symbols:
            return None
        with mpmath.workprec(precision + _GUARD_BITS):
            found = self._compute()
        return None if found is None else sympy.Float(found, precision=precision)

    def _compute(self) -> Any:
        raise NotImplementedError


def _number(value: Any) -> Any:
    return mpmath.mpmathify(value.evalf(mpmath.mp.dps))


class ZeroOf(_Root):
    """`ZeroOf(Lambda(s, f), low, high)`: the one zero of a function that is monotonic there."""

    def _compute(self) -> Any:
        function, low, high = self.args[0], _number(self.args[1]), _number(self.args[2])

        def sign(place: Any) -> Any:
            return mpmath.sign(_number(function(sympy.Float(place, mpmath.mp.dps))).real)

        # The function may be zero, or undefined, at the ends themselves.
        inset = mpmath.ldexp(min(high - low, 1 + abs(low)), -mpmath.mp.prec // 2)
        first = sign(low + inset)
        if mpmath.isinf(high):
            ends = (low + mpmath.ldexp(1, power) for power in range(1024))
            high = next((end for end in ends if sign(end) != first), None)
        if high is None or sign(high - inset) == first == sign(high):
            return None
        for _ in range(mpmath.mp.prec):
            middle = (low + high) / 2
            low, high = (middle, high) if sign(middle) == first else (low, middle)
        return low


class RealRoot(_Root):
    """`RealRoot(Lambda(z, p), n)`: a polynomial's real root that has `n` others below it."""

    def _compute(self) -> Any:
        (variable,), polynomial = self.args[0].args
        coefficients = sympy.Poly(polynomial, variable).all_coeffs()
        near = [sympy.Rational(own.evalf(mpmath.mp.dps)) for own in coefficients]
        roots, place = sympy.Poly(near, variable).real_roots(radicals=False), int(self.args[1])
        return _number(roots[place]) if place < len(roots) else None


class _Parser:
    def __init__(self, text: str, name: Callable[[str], Any]) -> None:
        self._text = text
        self._rest = _TOKEN.findall(text)[::-1]
        self._name = name

    def all(self) -> list[Any]:
        """The expressions between commas."""
        found = [self._sum()]
        while self._take(","):
            found.append(self._sum())
        if self._rest:
            raise self._fault()
        return found

    def _fault(self) -> ValueError:
        return ValueError(f"SymPy has no form for `{self._text}`")

    def _take(self, *tokens: str) -> str | None:
        return self._rest.pop() if self._rest and self._rest[-1] in tokens else None

    def _sum(self) -> Any:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            terms.append(self._product() if sign == "+" else -self._product())
        return sympy.Add(*terms)

    def _product(self) -> Any:
        factors = [self._power()]
        while sign := self._take("*", "/"):
            factors.append(self._power() if sign == "*" else 1 / self._power())
        return sympy.Mul(*factors)

    def _power(self) -> Any:
        if self._take("-"):
            return -self._power()
        base = self._atom()
        return base ** self._power() if self._take("^") else base

    def _atom(self) -> Any:
        token = self._rest.pop() if self._rest else ""
        if token.isdecimal():
            # `int` refuses very long texts.
            return sympy.Integer(int(Decimal(token)))
        if token == "(" or (token in _FUNCTIONS and self._take("(")):
            inner = self._sum()
            if not self._take(")"):
                raise self._fault()
            return inner if token == "(" else _FUNCTIONS[token](inner)
        if not _NAME.fullmatch(token):
            raise self._fault()
        return _CONSTANTS[token] if token in _CONSTANTS else self._name(token)


class _Names:
    """Puts the meaning of `t0` and of each root in its place."""

    def __init__(self, roots: Mapping[str, Json], start: str | None) -> None:
        self._roots = roots
        self._start = start
        self._known: dict[str, Any] = {}

    def parse(self, text: str, bound: str | None = None) -> list[Any]:
        return _Parser(text, lambda own: sympy.Symbol(own) if own == bound else self._of(own)).all()

    def _of(self, name: str) -> Any:
        if name not in self._known:
            self._known[name] = self._meaning(name)
        return self._known[name]

    def _meaning(self, name: str) -> Any:
        if name == "t0" and self._start is not None:
            return self.parse(self._start)[0]
        if name not in self._roots:
            return sympy.Symbol(name)
        meaning = self._roots[name]["meaning"]
        if found := _ZERO.fullmatch(meaning):
            function = sympy.Lambda(sympy.Symbol("s"), self.parse(found[1], "s")[0])
            return ZeroOf(function, *self.parse(found[2]))
        if found := _ROOT.fullmatch(meaning):
            variable, polynomial = sympy.Symbol("z"), self.parse(found[2], "z")[0]
            place = int(found[1] or 1) - 1
            if all(own.is_Rational for own in sympy.Poly(polynomial, variable).coeffs()):
                return sympy.CRootOf(polynomial, place)
            return RealRoot(sympy.Lambda(variable, polynomial), sympy.Integer(place))
        return self.parse(meaning)[0]


def expression(formula: str, roots: Mapping[str, Json], start: str | None) -> Any:
    return _Names(roots, start).parse(formula)[0]


def condition(region: Json) -> Any:
    """The union of a region's cells."""
    names = _Names(region["roots"], None)
    relations = {"low": (sympy.Gt, sympy.Ge), "high": (sympy.Lt, sympy.Le)}

    def bounds(key: str, extent: Json) -> Any:
        symbol = sympy.Symbol(region["parameters"][key]["name"])
        ends = [(relations[side], end) for side, end in extent.items() if end]
        return sympy.And(
            *(own[end["closed"]](symbol, names.parse(end["exact"])[0]) for own, end in ends)
        )

    cells = region["cells"]
    return sympy.Or(*(sympy.And(*(bounds(*own) for own in cell.items())) for cell in cells))
