"""The cell magic `%%hydla`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NoReturn

from ._errors import HydlaError, OptionError
from ._model import parse
from ._progress import running_shell
from ._run import Run

if TYPE_CHECKING:
    import argparse

_SWITCHES = {"ha": "automaton", "nd": "all_branches", "fail_on_stop": "stop_at_failure"}
_EXPRESSIONS = ("-t", "--time", "--assert", "--range", "--window")


def _parser() -> argparse.ArgumentParser:
    import argparse
    from fractions import Fraction

    class Parser(argparse.ArgumentParser):
        def error(self, message: str) -> NoReturn:
            raise OptionError(f"{message}\n{self.format_usage()}")

    def phases(text: str) -> float:
        return math.inf if int(text) < 0 else int(text)

    def number(text: str) -> float:
        try:
            return float(Fraction(text))
        except ArithmeticError as error:
            raise ValueError(text) from error

    def order(text: str) -> int:
        return int(text) if int(text) >= 0 else False

    def answer(text: str) -> bool:
        return ["n", "y"].index(text) == 1

    def setting(text: str) -> tuple[str, str]:
        name, value = text.split("=", 1)
        return name, value

    parser = Parser("%%hydla", add_help=False, argument_default=argparse.SUPPRESS)
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME")
    add("-t", "--time", dest="t", metavar="EXPR")
    add("-p", "--phase", dest="phases", type=phases, metavar="N")
    add("--set", action="append", type=setting, metavar="NAME=VALUE")
    add("--assert", dest="assertions", action="append", metavar="EXPR")
    add("--input", dest="inputs", action="append", metavar="SIGNAL")
    add("--range", dest="ranges", action="append", metavar="EXPR")
    add("--window", metavar="TIMES")
    add("--gap", type=number, metavar="W")
    add("--method", metavar="METHOD")
    add("--resolution", type=number, metavar="W")
    add("--max-cases", type=int, metavar="N")
    add("--max-phases", type=int, metavar="N")
    add("--timeout", type=number, metavar="SECONDS")
    add("-j", "--jobs", type=int, metavar="N")
    add("-e", "--epsilon", type=order, metavar="N")
    for flag, keyword in _SWITCHES.items():
        add(f"--f{flag}", dest=keyword, action="store_true")
        add(f"--fno-{flag}", dest=keyword, action="store_false")
        add(f"--{flag}", dest=keyword, type=answer, metavar="y|n")
    return parser


def _joined(words: list[str]) -> list[str]:
    """An expression may begin with a minus, which argparse would take for an option."""
    rest = iter(words)
    return [
        f"{word}={value}" if word in _EXPRESSIONS and (value := next(rest, None)) else word
        for word in rest
    ]


def _simulate(line: str, cell: str) -> tuple[str | None, Run]:
    import shlex

    try:
        words = shlex.split(line)
    except ValueError as error:
        hint = 'quote a prime as in a shell: --set "x\'=2"'
        raise OptionError(f"{str(error).lower()}; {hint}") from None
    options = vars(_parser().parse_args(_joined(words)))
    name = options.pop("name", None)
    if name is not None and not name.isidentifier():
        raise OptionError(f"`{name}` cannot be the name of a variable")
    changes = {"set": dict(options.pop("set", ())), "assertions": options.pop("assertions", ())}
    # The magic's own line counts, so that places match the cell's line numbers.
    return name, parse("\n" + cell, "cell", **changes).simulate(**options)


def load_ipython_extension(shell: Any) -> None:
    """Registers `%%hydla`. Importing the package in IPython does that too."""

    def hydla(line: str, cell: str) -> Run:
        """Simulates the model in the cell, and shows the run.

        %%hydla [NAME] [-t EXPR] [-p N] [--set NAME=VALUE] [--assert EXPR] ...

        The options are those of the command. NAME becomes a variable that holds the run.
        """
        try:
            name, run = _simulate(line, cell)
        except HydlaError as error:
            # Python's frames say nothing about a fault in the cell.
            lines = f"{type(error).__name__}: {error}".splitlines()
            vars(error)["_render_traceback_"] = lambda: lines
            raise
        if name is not None:
            shell.user_ns[name] = run
        return run

    from IPython.core.magic import no_var_expand

    # IPython would otherwise evaluate what stands in braces or after a `$`.
    shell.register_magic_function(no_var_expand(hydla), "cell")


def register_in_running_shell() -> None:
    if shell := running_shell():
        load_ipython_extension(shell)
