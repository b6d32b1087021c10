"""The result of a simulation."""

from __future__ import annotations

import binascii
import json
import zlib
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from . import _arguments, _files, _native, _notebook
from ._arguments import Constant, Setting
from ._errors import ArchiveError, warn
from ._files import FilePath
from ._notebook import Picture
from ._optional import require
from ._progress import Bar
from ._ranges import Range
from ._results import Case, Event, Verdict
from ._samples import Samples
from ._values import Interval, Json

if TYPE_CHECKING:
    import pandas as pd

    from ._model import Model

Format: TypeAlias = Literal[
    "text", "summary", "events", "json", "csv", "html", "hylagi", "hydat", "hydat_deviations"
]


class Run:
    """The trajectories of a model, as cases, and the verdicts on its assertions.

    `Model.simulate` and `Run.load` make one.
    """

    def __init__(
        self, native: _native.Run | None, data: Json | None = None, source: Json | None = None
    ) -> None:
        self._native, self._source = native, source
        if data is not None:
            self.data = data

    @property
    def _engine(self) -> _native.Run:
        if self._native is None:
            again = self.again()
            if _outline(again) != _outline(self):
                raise ArchiveError(
                    "this run was saved by another version, and this one finds other cases;"
                    " `run.again()` gives them, with their pictures and samples"
                )
            self._native = again._engine
        return self._native

    def again(self) -> Run:
        """The same model with the same options, run anew on this machine and with no timeout."""
        if self._source is None:
            raise ArchiveError(
                "this run was read from plain JSON, so it has only its cases and verdicts;"
                " simulate the model again"
            )
        return self.model._simulate(self._source["options"], None, Bar(None, is_sweep=False))

    @cached_property
    def data(self) -> Json:
        """All of it, as the JSON format has it."""
        data: Json = json.loads(self._engine.write("json", {})[0])
        return data

    @cached_property
    def _head(self) -> Json:
        """The data, but perhaps without the cases, which may be long."""
        return self.data if "data" in vars(self) else json.loads(self._engine.data_without_cases())

    @property
    def model(self) -> Model:
        """The model that was run, with its settings and added assertions."""
        from ._model import Model, _restore

        if self._native is None and self._source is not None:
            return _restore(*self._source["model"])
        return Model(self._engine.model())

    @property
    def cases(self) -> list[Case]:
        """In the order of their regions."""
        return [Case(own, self, place) for place, own in enumerate(self.data["cases"])]

    @property
    def verdicts(self) -> list[Verdict]:
        """One for each assertion: the model's own, then those that were added."""
        return [Verdict(own, self, place) for place, own in enumerate(self._head["verdicts"])]

    @property
    def ranges(self) -> list[Range]:
        """One for each expression in the `ranges` of `Model.simulate`."""
        return [Range(own) for own in self._head.get("ranges", ())]

    @property
    def notes(self) -> list[str]:
        """Sentences that qualify the whole result."""
        return list(self._head["notes"])

    @property
    def is_violated(self) -> bool:
        """Whether some assertion fails. The command then exits with status 1."""
        if self._native is None:
            return any(verdict.status == "violated" for verdict in self.verdicts)
        return self._native.is_violated()

    @property
    def is_successful(self) -> bool:
        """Whether every case reached a limit or has no further event, and every assertion holds."""
        if self._native is None:
            is_followed = all(case.ending in ("time_limit", "phase_limit") for case in self.cases)
            holds = all(verdict.status == "holds" for verdict in self.verdicts)
            return is_followed and holds and all(own.is_complete for own in self.ranges)
        return self._native.is_successful()

    def to_dataframe(self) -> pd.DataFrame:
        """One row for each case: its ending, its region, and the bounds of its final values."""
        require("pandas")
        import pandas as pd

        def row(case: Case) -> Json:
            region = case.region
            names = {key: own["name"] for key, own in region.data["parameters"].items()}
            ranges = {names[key]: own for key, own in region.bounds.items()} | case.final
            return {
                "case": case.number,
                "ending": case.ending,
                "share": float("nan") if region.share is None else region.share,
                "condition": region.condition,
                "phases": len(case.data["phases"]),
                "exact": case.is_exact,
            } | _columns(ranges)

        return pd.DataFrame(map(row, self.cases))

    def events_dataframe(self) -> pd.DataFrame:
        """One row for each event of each case, with bounds on its time and on the values."""
        require("pandas")
        import pandas as pd

        def row(case: Case, event: Event) -> Json:
            values = {"t": event.time} | event.values
            ranges = {name: own.range for name, own in values.items() if own.range}
            return {"case": case.number, "phase": event.phase, "event": event.name} | _columns(
                ranges
            )

        return pd.DataFrame(row(case, event) for case in self.cases for event in case.event_table())

    def samples(
        self,
        variables: str | Iterable[str] = (),
        *,
        step: Constant | None = None,
        slices: Mapping[str, Setting] | None = None,
    ) -> Samples:
        """NumPy arrays of each case at the multiples of `step`, and on both sides of each event."""
        return Samples(*self._engine.samples(_view(variables=variables, step=step, slices=slices)))

    def plot(
        self, variables: str | Iterable[str] = (), *, slices: Mapping[str, Setting] | None = None
    ) -> Picture:
        """The trajectories. `"x:y"` draws `y` against `x`."""
        return self._picture("plot", _view(variables=variables, slices=slices))

    def map(
        self, axes: str | Iterable[str] = (), *, slices: Mapping[str, Setting] | None = None
    ) -> Picture:
        """The parameter space, coloured by case."""
        return self._picture("map", _view(axes=axes, slices=slices))

    def _picture(self, kind: str, view: dict[str, object]) -> Picture:
        return Picture(kind, self._write(f"{kind}_svg", view).decode(), self, view)

    def report(
        self,
        format: Format = "text",
        *,
        variables: str | Iterable[str] = (),
        axes: str | Iterable[str] = (),
        slices: Mapping[str, Setting] | None = None,
        step: Constant | None = None,
        name: str | None = None,
        colour: bool = False,
        shorthand: bool = False,
    ) -> str:
        """A report as the command writes it. `name` is for hydat, and `shorthand` for HyLaGI's."""
        view = _view(variables=variables, axes=axes, slices=slices, step=step)
        view |= {"colour": colour, "shorthand": shorthand} | ({"name": name} if name else {})
        return self._write(_arguments.choice(format, "format", get_args(Format)), view).decode()

    def _write(self, format: str, view: dict[str, object]) -> bytes:
        contents, notes = self._engine.write(format, view)
        for note in notes:
            warn(note)
        return contents

    def save(self, path: FilePath) -> None:
        """Writes the JSON format, with two more keys that let `Run.load` restore all of the run."""
        data = self.data | ({"source": self._source} if self._source else {})
        if self._native is not None:
            packed = zlib.compress(self._native.to_archive(), 1)
            data["archive"] = binascii.b2a_base64(packed, newline=False).decode()
        _files.write(path, json.dumps(data).encode())

    @classmethod
    def load(cls, path: FilePath) -> Run:
        """Reads what `save` or `hydla --format json` wrote.

        For the pictures and samples of a file that another version saved, the model is run again.
        """
        data = _files.read(path, "a run", ("cases", "verdicts", "notes"))
        packed, source, native = data.pop("archive", None), data.pop("source", None), None
        try:
            if packed is not None:
                native = _native.Run.from_archive(zlib.decompress(binascii.a2b_base64(packed)))
        except (ArchiveError, ValueError, TypeError, zlib.error):
            warn(f"{path} was saved by another version, or is damaged; pictures need a new run")
        return cls(native, data, source)

    def __reduce__(self) -> tuple[Callable[..., Run], tuple[Any, ...]]:
        if self._native is None:
            return Run, (None, self.data, self._source)
        return _unpickle, (self._native.to_archive(), self._source)

    def __str__(self) -> str:
        if self._native is None:
            return "\n".join([*map(repr, self.cases), *map(str, self.verdicts + self.ranges)])
        return self.report("summary").rstrip()

    def __repr__(self) -> str:
        name = "" if self._native is None else f" of {self.model.name}"
        return f"<Run{name}{''.join(f'; {verdict}' for verdict in self.verdicts)}>"

    def _repr_html_(self) -> str:
        return _notebook.of_run(self)


def _columns(ranges: Mapping[str, Interval]) -> dict[str, float]:
    return {
        f"{name}_{side}": end for name, own in ranges.items() for side, end in own._asdict().items()
    }


def _outline(run: Run) -> list[object]:
    """What must agree for one run's cases and regions to stand for another's."""
    cases: list[object] = [(own.ending, own.region.condition) for own in run.cases]
    regions = (part for own in run.verdicts for part in (own.safe, own.violated, own.undecided))
    return [*cases, *([region.condition for region in part] for part in regions)]


def _unpickle(archive: bytes, source: Json | None) -> Run:
    return Run(_native.Run.from_archive(archive), source=source)


def _view(
    *,
    variables: str | Iterable[str] = (),
    axes: str | Iterable[str] = (),
    slices: Mapping[str, Setting] | None = None,
    step: Constant | None = None,
) -> dict[str, object]:
    view: dict[str, object] = {
        "variables": _arguments.texts(variables, "variables"),
        "axes": _arguments.texts(axes, "axes"),
        "slices": _arguments.settings(slices, "slices"),
    }
    return view if step is None else view | {"step": _arguments.constant(step, "step")}
