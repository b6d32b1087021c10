"""Intervals and exact values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ._optional import require

if TYPE_CHECKING:
    import sympy

Json: TypeAlias = dict[str, Any]


class Interval(NamedTuple):
    """A closed interval that contains a true value. `x in interval` tests a number."""

    low: float
    high: float

    def __contains__(self, number: Any) -> bool:
        return bool(self.low <= number <= self.high)

    @property
    def middle(self) -> float:
        return self.low / 2 + self.high / 2

    @property
    def width(self) -> float:
        return self.high - self.low

    def __repr__(self) -> str:
        return f"[{self.low!r}, {self.high!r}]"


def interval(ends: list[float | None] | None) -> Interval:
    """The empty interval has its ends in the wrong order."""
    low, high = ends or (math.inf, -math.inf)
    return Interval(-math.inf if low is None else low, math.inf if high is None else high)


def intervals(ends: Json) -> dict[str, Interval]:
    return {name: interval(own) for name, own in ends.items()}


class Data:
    """A view of one object of the JSON format. Two are equal if those objects are."""

    def __init__(self, data: Json) -> None:
        self.data: Json = data

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.data == other.data


class Value(Data):
    """A time, or the value of a quantity: a formula, an enclosure, or both."""

    def __init__(self, data: Json, roots: Mapping[str, Json], start: str | None = None) -> None:
        super().__init__(data)
        self._roots = roots
        self._start = start

    @classmethod
    def of_library(cls, data: Json) -> Value:
        """Reads the library's `Value`, whose formula ends in the meanings of its roots."""
        formula, _, rest = (data["formula"] or "").partition(" where ")
        meanings = (own.partition(" ≈ ")[0].split(" = ", 1) for own in rest.split("; ") if own)
        roots = {name: {"meaning": meaning} for name, meaning in meanings}
        return cls({"exact": formula or None, "range": data["range"]}, roots)

    @property
    def formula(self) -> str | None:
        """The exact value in HydLa's notation, if one formula holds on the whole region."""
        return self.data.get("exact")

    @property
    def range(self) -> Interval | None:
        """An interval around all that it may be. A phase gives none for a formula that varies."""
        return interval(self.data["range"]) if "range" in self.data else None

    def to_sympy(self) -> sympy.Expr:
        """The formula, in the symbol `t` and those of the parameters, such as `px`."""
        if self.formula is None:
            raise ValueError(f"this value has no formula; it is {self}")
        require("sympy")
        from ._sympy import expression

        return expression(self.formula, self._roots, self._start)

    def _sympy_(self) -> sympy.Expr:
        return self.to_sympy()

    def __float__(self) -> float:
        """The middle of the range."""
        if self.formula in ("Infinity", "-Infinity"):
            return float(self.formula)
        if self.range is None:
            raise TypeError(f"{self} is no single number")
        return self.range.middle

    def __str__(self) -> str:
        if "bounds" in self.data:
            low, high = (self.data["bounds"][end] for end in ("low", "high"))
            left = ("[" if low["closed"] else "(") + low["exact"] if low else "(-Infinity"
            right = high["exact"] + ("]" if high["closed"] else ")") if high else "Infinity)"
            return f"any value in {left}, {right}"
        return self.formula or str(self.range or "any value")

    def __repr__(self) -> str:
        return f"<Value {self}>"
