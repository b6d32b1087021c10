"""Python's numbers and collections as the text that the library reads."""

from __future__ import annotations

import math
import numbers
import operator
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeAlias

from ._errors import OptionError
from ._values import Value

if TYPE_CHECKING:
    from collections.abc import Sequence

#: A number, a SymPy constant, an exact `Value`, or text such as "2*Pi".
Constant: TypeAlias = "SupportsFloat | str"
#: A constant, or the closed range between two.
Setting: TypeAlias = "Constant | tuple[Constant, Constant] | Sequence[Constant]"
#: For each input a constant or its (time, value) steps; or the texts of `Witness.inputs`.
Inputs: TypeAlias = "Mapping[str, Constant | Iterable[tuple[Constant, Constant]]] | Iterable[str]"

# Decimals with a larger exponent are not written out.
_PLAIN_DIGITS = 40
_SYMPY_NAMES = {"Pi": "Pi", "Exp1": "E", "Infinity": "Infinity", "NegativeInfinity": "-Infinity"}
_SYMPY_FUNCTIONS = {"exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "Abs", "floor"}


def constant(value: object, what: str) -> str:
    """A float is the shortest decimal that reads back as it, so 0.1 is exactly 1/10."""
    if isinstance(value, str):
        return value
    if isinstance(value, Value):
        if value.formula is None:
            raise OptionError(f"{what} must be exact, and {value} is only an enclosure")
        return value.formula
    if isinstance(value, getattr(sys.modules.get("sympy"), "Expr", ())):
        return _from_sympy(value, what)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise TypeError(f"{what} must be a number or a text such as '2*Pi', not {value!r}")
    if isinstance(value, numbers.Rational):
        return _fraction(int(value.numerator), int(value.denominator))
    return _decimal(str(value), what)


def _fraction(above: int, below: int) -> str:
    # `str` refuses very long integers.
    return f"{Decimal(above):f}" + (f"/{Decimal(below):f}" if below != 1 else "")


def _decimal(text: str, what: str) -> str:
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("NaN")
    if number.is_nan():
        raise OptionError(f"{what} must be a number, not {text}")
    if number.is_zero():
        return "0"
    if abs(number.adjusted()) <= _PLAIN_DIGITS:
        return f"{number:f}".removesuffix(".0")
    mantissa, exponent = f"{number:e}".split("e")
    return f"{mantissa}*10^({int(exponent)})"


def _from_sympy(value: Any, what: str) -> str:
    kind = type(value).__name__
    if kind in _SYMPY_NAMES:
        return _SYMPY_NAMES[kind]
    if value.is_Rational:
        return _fraction(value.p, value.q)
    if value.is_Float:
        return _decimal(str(value), what)
    parts = [f"({_from_sympy(part, what)})" for part in value.args]
    if kind in ("Add", "Mul", "Pow"):
        return {"Add": "+", "Mul": "*", "Pow": "^"}[kind].join(parts)
    if kind in _SYMPY_FUNCTIONS:
        return kind.capitalize() + parts[0]
    raise OptionError(f"{what} must be a real constant that HydLa can spell, and {value} is none")


def settings(given: Mapping[str, Setting] | None, what: str) -> list[str]:
    """Each as `NAME=VALUE` or `NAME=LO..HI`."""
    if given is None:
        return []
    if not isinstance(given, Mapping):
        raise TypeError(f"{what} must be a dict such as {{'x': 1, 'y': (0, 2)}}, not {given!r}")
    return [f"{name}={extent(value, f'{what}[{name!r}]')}" for name, value in given.items()]


def extent(value: object, what: str) -> str:
    """`VALUE` or `LO..HI`."""
    if not isinstance(value, tuple | list):
        return constant(value, what)
    if len(value) != 2:
        raise OptionError(f"{what} must be one value or a pair (low, high), not {value!r}")
    return "..".join(constant(end, what) for end in value)


def signals(given: Inputs) -> list[str]:
    """Each as `NAME=VALUE,TIME:VALUE,…`."""
    if not isinstance(given, Mapping):
        return texts(given, "inputs")
    return [f"{name}={_signal(steps, f'inputs[{name!r}]')}" for name, steps in given.items()]


def _signal(steps: object, what: str) -> str:
    if isinstance(steps, str) or not isinstance(steps, Iterable):
        return constant(steps, what)
    pairs = [f"{constant(time, what)}:{constant(value, what)}" for time, value in steps]
    if not pairs or not pairs[0].startswith("0:"):
        raise OptionError(f"{what} must be pairs (time, value) that start at time 0")
    return ",".join(pairs).removeprefix("0:")


def texts(given: str | Iterable[str], what: str) -> list[str]:
    """One text stands for a list of one."""
    found = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(own, str) for own in found):
        raise TypeError(f"{what} must be a text or a list of texts, not {given!r}")
    return found


def count(value: Any, what: str, most: int = sys.maxsize) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{what} must be a whole number, not {value!r}")
    if not 0 <= operator.index(value) <= most:
        raise OptionError(f"{what} must be from 0 to {most}, not {value}")
    return operator.index(value)


def positive(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise TypeError(f"{what} must be a number, not {value!r}")
    if math.isnan(value) or float(value) <= 0:
        raise OptionError(f"{what} must be above zero, not {value}")
    return float(value)


def switch(value: object, what: str) -> bool:
    if value not in (True, False):
        raise TypeError(f"{what} must be True or False, not {value!r}")
    return bool(value)


def choice(value: object, what: str, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise OptionError(f"{what} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value
