"""Loading a model, and starting a run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from . import _arguments, _native, _notebook
from ._arguments import Constant, Inputs, Setting
from ._errors import Diagnostic, OptionError, absorb_interrupt, read_diagnostics, warn
from ._files import FilePath, protect
from ._progress import Bar, Progress
from ._ranges import Range
from ._run import Run

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from distributed import Client

Method: TypeAlias = Literal["auto", "exact", "interval"]
Dump: TypeAlias = Literal[
    "parse_tree", "parse_tree_json", "module_set_graph", "module_priority_graph", "relation_graph"
]


def load(
    path: FilePath,
    *,
    set: Mapping[str, Setting] | None = None,
    assertions: str | Iterable[str] = (),
) -> Model:
    """Reads a file in HydLa or Hybrid cc. `set` and `assertions` are as in `Model.simulate`."""
    changes = _arguments.settings(set, "set"), _arguments.texts(assertions, "assertions")
    return Model(_native.Model(protect(path), *changes))._warned()


def parse(
    text: str,
    name: str = "model",
    *,
    set: Mapping[str, Setting] | None = None,
    assertions: str | Iterable[str] = (),
) -> Model:
    """Reads a model from text. Messages call it `name`, whose suffix may choose the language."""
    if not isinstance(text, str):
        raise TypeError(f"parse takes the text of a model, not {text!r}; load reads a file")
    changes = _arguments.settings(set, "set"), _arguments.texts(assertions, "assertions")
    return Model(_native.Model((name, text), *changes))._warned()


class Model:
    """A checked model. `load` and `parse` make one, and nothing changes it."""

    def __init__(self, native: _native.Model) -> None:
        self._native = native

    def _warned(self, known: Iterable[Diagnostic] = ()) -> Model:
        messages = {own.message for own in known}
        for diagnostic in self.diagnostics:
            if diagnostic.message not in messages:
                warn(diagnostic.text)
        return self

    @property
    def name(self) -> str:
        return self._native.name

    @property
    def text(self) -> str:
        """Without the settings and the added assertions."""
        return self._native.text

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """What is legal but probably not meant. Loading issues each as a `HydlaWarning`."""
        return read_diagnostics(self._native.diagnostics())

    def changed(
        self, *, set: Mapping[str, Setting] | None = None, assertions: str | Iterable[str] = ()
    ) -> Model:
        """The model with further settings and assertions."""
        settings, added = (
            _arguments.settings(set, "set"),
            _arguments.texts(assertions, "assertions"),
        )
        if not settings and not added:
            return self
        own = self._native
        changed = _restore(own.name, own.text, own.settings + settings, own.assertions + added)
        return changed._warned(self.diagnostics)

    def dump(self, kind: Dump) -> str:
        """Its structure, as HyLaGI's `--dump` options print it."""
        return self._native.dump(_arguments.choice(kind, "kind", get_args(Dump)))

    def simulate(
        self,
        t: Constant | None = None,
        *,
        phases: float | None = None,
        set: Mapping[str, Setting] | None = None,
        assertions: str | Iterable[str] = (),
        inputs: Inputs | None = None,
        ranges: str | Iterable[str] | None = None,
        window: Setting | None = None,
        gap: float | None = None,
        method: Method | None = None,
        resolution: float | None = None,
        max_cases: int | None = None,
        max_phases: int | None = None,
        all_branches: bool | None = None,
        stop_at_failure: bool | None = None,
        automaton: bool | None = None,
        epsilon: int | Literal[False] | None = None,
        timeout: float | None = None,
        jobs: int | None = None,
        progress: bool | Callable[[Progress], object] | None = None,
        executor: Executor | Client | None = None,
        pieces: int | None = None,
        piece_work: int | None = None,
    ) -> Run:
        """Computes every trajectory. A violated assertion is a result, not an exception.

        What is None comes from the model's `#hylagi` comment, or else has its default. After a
        timeout or a KeyboardInterrupt, the run has what was finished.

        Args:
            t: Stop at this time. `math.inf` is no limit.
            phases: Stop after this many phases of each case. `math.inf` is no limit.
            set: Initial values and constants to replace, each by a value or a pair (low, high).
            assertions: Further conditions that must hold.
            inputs: The signal that an input follows: a value, or pairs (time, value) from time 0.
            ranges: Expressions whose lowest and highest values go into `Run.ranges`.
            window: The times that they are about: a pair (from, to), or one instant.
            gap: Refine each end of a range until it is known to within this.
            method: Formulas as far as they go and then enclosures, or only one of the two.
            resolution: How finely an enclosed run bisects, as a fraction of each range.
            max_cases: Cut the run short at this many branches and boxes.
            max_phases: Without `phases`, cut a case short after this many.
            all_branches: Whether to follow every branch, or only the first.
            stop_at_failure: Whether to stop exploring at the first failed assertion.
            automaton: Whether to close loops, which may prove assertions for all time.
            epsilon: Expand the branches next to `eps = 0` to this order. False is no expansion.
            timeout: Stop after this many seconds.
            jobs: The threads of the run, by default all cores; or of each piece, by default 1.
            progress: Whether to show a bar, or a function to call. By default a run of over a
                second shows one on a terminal and in a notebook.
            executor: Cut the parameter box into pieces, and run them there.
            pieces: Into how many the box is cut at first. The default is 16.
            piece_work: After how much work, in about microseconds, a piece is cut further.
        """
        options = _options(
            time_limit=(t, lambda own: _arguments.constant(own, "t")),
            phase_limit=(phases, lambda own: None if own == math.inf else _count(own, "phases")),
            input=(inputs, _arguments.signals),
            range=(ranges, lambda own: _arguments.texts(own, "ranges")),
            window=(window, lambda own: _arguments.extent(own, "window")),
            gap=(gap, lambda own: _arguments.positive(own, "gap")),
            method=(method, lambda own: _arguments.choice(own, "method", get_args(Method))),
            resolution=(resolution, lambda own: _arguments.positive(own, "resolution")),
            max_cases=(max_cases, lambda own: _count(own, "max_cases")),
            max_phases=(max_phases, lambda own: _count(own, "max_phases")),
            all_branches=(all_branches, lambda own: _switch(own, "all_branches")),
            stop_at_failure=(stop_at_failure, lambda own: _switch(own, "stop_at_failure")),
            automaton=(automaton, lambda own: _switch(own, "automaton")),
            epsilon=(epsilon, lambda own: None if own is False else _count(own, "epsilon", 2**31)),
            jobs=(jobs, lambda own: _count(own, "jobs")),
        )
        seconds = None if timeout is None else _arguments.positive(timeout, "timeout")
        if executor is None and (pieces is not None or piece_work is not None):
            raise OptionError("pieces and piece_work are for a sweep, which needs an executor")
        model = self.changed(set=set, assertions=assertions)
        bar = Bar(progress, is_sweep=executor is not None)
        if executor is None:
            return model._simulate(options, seconds, bar)
        from ._sweep import Dispatcher

        dispatcher = Dispatcher(executor, seconds)
        pieces = None if pieces is None else _count(pieces, "pieces")
        piece_work = None if piece_work is None else _count(piece_work, "piece_work")
        try:
            sweep = _native.Sweep(model._native, options, pieces, piece_work, seconds)
            run = dispatcher.run(sweep, bar)
        finally:
            bar.clear()
        return model._result(run, options)

    def _simulate(self, options: dict[str, object], seconds: float | None, bar: Bar) -> Run:
        try:
            run, is_interrupted = self._native.simulate(options, seconds, bar)
            if is_interrupted:
                absorb_interrupt()
        finally:
            bar.clear()
        return self._result(run, options)

    def _result(self, run: _native.Run, options: dict[str, object]) -> Run:
        for warning in run.warnings():
            warn(warning)
        return Run(run, source={"model": self.__reduce__()[1], "options": options})

    def range(self, expression: str, **options: Any) -> Range:
        """The guaranteed lowest and highest value of an expression, over all trajectories.

        The options are those of `simulate`, such as `t`, `window` and `gap`.
        """
        return self.simulate(ranges=[expression], **options).ranges[0]

    def __reduce__(self) -> tuple[Callable[..., Model], tuple[Any, ...]]:
        return _restore, (self.name, self.text, self._native.settings, self._native.assertions)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self._native.contents()}>"

    def _repr_html_(self) -> str:
        changes = [f"// set {own}" for own in self._native.settings]
        changes += [f"// assert {own}" for own in self._native.assertions]
        return _notebook.block([_notebook.text("\n".join([self.text.strip("\n"), *changes]))])


_count, _switch = _arguments.count, _arguments.switch


def _options(**given: tuple[Any, Callable[[Any], object]]) -> dict[str, object]:
    """Those that are set, each checked and converted by its function."""
    return {name: convert(value) for name, (value, convert) in given.items() if value is not None}


def _restore(name: str, text: str, settings: list[str], assertions: list[str]) -> Model:
    return Model(_native.Model((name, text), settings, assertions))
