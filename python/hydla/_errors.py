"""Exceptions and warnings."""

from __future__ import annotations

import json
import os
import sys
import time
import warnings
from types import FrameType
from typing import NamedTuple


class Place(NamedTuple):
    """Where in a model a diagnostic points. Lines and columns count from 1."""

    file: str
    line: int
    column: int
    excerpt: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class Diagnostic(NamedTuple):
    """One fault or warning. `text` is all of it, as the command line prints it."""

    severity: str
    message: str
    place: Place | None
    hints: tuple[str, ...]
    text: str

    def __str__(self) -> str:
        return self.text


def read_diagnostics(encoded: str) -> list[Diagnostic]:
    return [
        Diagnostic(
            own["severity"].lower(),
            own["message"],
            own["place"] and Place(*(own["place"][key] for key in Place._fields)),
            tuple(own["hints"]),
            text,
        )
        for text, own in json.loads(encoded)
    ]


class HydlaError(Exception):
    """The base of the exceptions. `message`, `place` and `hints` are those of the first fault."""

    def __init__(self, text: str, diagnostics: str = "[]") -> None:
        super().__init__(text.removeprefix("error: "))
        self.diagnostics: list[Diagnostic] = read_diagnostics(diagnostics)
        first = next(iter(self.diagnostics), Diagnostic("error", text, None, (), text))
        self.message: str = first.message
        self.place: Place | None = first.place
        self.hints: tuple[str, ...] = first.hints


class ModelError(HydlaError):
    """A fault in the text of a model, in a setting, or in an added assertion or expression."""


class OptionError(HydlaError, ValueError):
    """An option whose value is not valid."""


class StoppedError(HydlaError, TimeoutError):
    """The timeout came before there was anything to give."""


class ArchiveError(HydlaError):
    """A saved result that cannot be read, or that lacks what is asked of it."""


class UndecidedError(HydlaError):
    """A question whose answer is neither proved nor refuted."""


class HydlaWarning(UserWarning):
    """Something legal that is probably not meant, or a result that is not complete."""


def warn(message: str) -> None:
    """Warns at the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(message.removeprefix("warning: "), HydlaWarning, stacklevel=level)


# A second Ctrl-C within this many seconds is meant for the loop around the call.
_SECOND_INTERRUPT = 3.0
_last_interrupt = -_SECOND_INTERRUPT


def absorb_interrupt() -> None:
    """Lets work that Ctrl-C stopped return what it has, unless Ctrl-C was pressed just before."""
    global _last_interrupt
    before, _last_interrupt = _last_interrupt, time.monotonic()
    if _last_interrupt - before < _SECOND_INTERRUPT:
        raise KeyboardInterrupt
    warn("interrupted: the result holds what was finished, and the rest is not explored")
