"""The parts of a run, as views of its JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple

from ._arguments import Constant, constant
from ._errors import OptionError, UndecidedError
from ._optional import require
from ._ranges import Extreme
from ._values import Data, Interval, Json, Value, interval, intervals

if TYPE_CHECKING:
    import sympy

    from ._run import Run


class Region(Data):
    """A set of values of the parameters, which are the values that a model leaves open.

    A parameter's key is the quantity that it stands for: `x'`, and `x'@5` for a further one that
    arises in phase 5. Its name in formulas is `px'`.
    """

    def __init__(self, data: Json, run: Run, address: tuple[str, int, int]) -> None:
        keys = ("parameters", "box", "condition", "cells", "share", "roots")
        super().__init__({key: data[key] for key in keys})
        self._run = run
        self._address = address

    @property
    def condition(self) -> str:
        """The set as text. One of very many cells is summarised by its hull."""
        return str(self.data["condition"])

    @property
    def bounds(self) -> dict[str, Interval]:
        """Its hull, by key."""
        return intervals(self.data["box"])

    @property
    def share(self) -> float | None:
        """Its part of the volume of the initial parameters, from 0 to 1, if they have a volume."""
        share: float | None = self.data["share"]
        return share

    def contains(self, point: Mapping[str, Constant] | None = None, /, **more: Constant) -> bool:
        """Whether it holds a point, decided exactly: `region.contains(volume=1.1, change=3.5)`.

        Parameters that arise after time zero may be left out, and may then have any value.
        """
        values = {**(point or {}), **more}
        texts = [(name, constant(own, f"the value of {name}")) for name, own in values.items()]
        answer = self._run._engine.contains(self._address, texts)
        for key, own in self.data["parameters"].items():
            if own["phase"] == 1 and key not in values and own["name"] not in values:
                raise OptionError(f"the point has no value for `{key}`")
        if answer is None:
            raise UndecidedError("the point is too close to the boundary to tell its side")
        return answer

    def __contains__(self, point: Mapping[str, Constant]) -> bool:
        return self.contains(point)

    def to_sympy(self) -> sympy.logic.boolalg.Boolean:
        """The exact set, as a condition on the parameters' symbols."""
        require("sympy")
        from ._sympy import condition

        return condition(self.data)

    def __str__(self) -> str:
        return self.condition

    def __repr__(self) -> str:
        return f"<Region {self.condition or 'without parameters'}>"


class Phase(Data):
    """An instant, or the flow between two. `phase["y"]` is the value of a quantity."""

    def __init__(self, data: Json, roots: Json) -> None:
        super().__init__(data)
        self._roots = roots

    @property
    def kind(self) -> Literal["point", "interval"]:
        return "point" if self.data["kind"] == "point" else "interval"

    @property
    def start(self) -> Value:
        return Value(self.data["start"], self._roots)

    @property
    def end(self) -> Value | None:
        """`Infinity` for a flow without end; None if the case ended as the flow began."""
        end = self.data.get("end", self.data["start"])
        return None if end is None else Value(end, self._roots)

    @property
    def values(self) -> dict[str, Value]:
        """By quantity. One without a value here, like a derivative at a jump, is absent."""
        return {name: self[name] for name in self.data["values"]}

    def __getitem__(self, quantity: str) -> Value:
        return Value(self.data["values"][quantity], self._roots, self.start.formula)

    @property
    def dropped(self) -> list[str]:
        """The modules that are not adopted."""
        return list(self.data["dropped"])

    @property
    def fired(self) -> list[str]:
        """The guarded constraints whose guards hold, as written."""
        return list(self.data["fired"])

    @property
    def signals(self) -> list[str]:
        """The signals of Hybrid cc that are present."""
        return list(self.data["signals"])

    def __repr__(self) -> str:
        when = f"at {self.start}" if self.kind == "point" else f"from {self.start} to {self.end}"
        return f"<Phase {self.kind} {when}>"


class Event(Data):
    """The start of a case, an event, or its end. `event["y"]` is a value after any jump."""

    @property
    def name(self) -> str:
        """`start`, the modules that fired, or the ending."""
        return str(self.data["name"])

    @property
    def phase(self) -> int:
        """The number of its phase, from 1."""
        return int(self.data["phase"])

    @property
    def fired(self) -> list[str]:
        """The guarded constraints that begin to hold at it or just after it, as written."""
        return list(self.data["fired"])

    @property
    def time(self) -> Value:
        return Value.of_library(self.data["time"])

    @property
    def values(self) -> dict[str, Value]:
        return {name: self[name] for name in self.data["values"]}

    def __getitem__(self, quantity: str) -> Value:
        return Value.of_library(self.data["values"][quantity])

    def __repr__(self) -> str:
        return f"<Event {self.name} at {self.time}>"


class Stretch(NamedTuple):
    """Times at which a subformula has one truth. None is not yet due, or not known."""

    start: float
    end: float
    holds: bool | None


class Timeline(Data):
    """Where the parts of a temporal assertion hold, on one trajectory. Its times are rounded."""

    @property
    def verdict(self) -> int:
        """The assertion's place among the verdicts."""
        return int(self.data["assertion"])

    @property
    def point(self) -> dict[str, str]:
        """The parameters of that trajectory."""
        return dict(self.data["point"])

    @property
    def subformulas(self) -> dict[str, list[Stretch]]:
        """By their text: the whole formula first, and each part before its own parts."""
        return {
            row["text"]: [
                Stretch(own["from"], math.inf if own["to"] is None else own["to"], own["holds"])
                for own in row["stretches"]
            ]
            for row in self.data["subformulas"]
        }

    def __repr__(self) -> str:
        return f"<Timeline of {self.data['subformulas'][0]['text']}>"


class Case(Data):
    """All the parameter values that share one sequence of modules, guards and ending."""

    def __init__(self, data: Json, run: Run, place: int) -> None:
        super().__init__(data)
        self._run = run
        self._place = place

    @property
    def number(self) -> int:
        """Its number in reports, pictures and samples, from 1."""
        return self._place + 1

    @property
    def ending(self) -> str:
        """`time_limit`, `phase_limit`, `assertion_failed`, `inconsistent`, `undecided`,
        `resource_limit` or `interrupted`."""
        return str(self.data["end"])

    @property
    def explanation(self) -> str:
        """The ending in words, with any further lines such as a conflict or a hint."""
        return "\n".join([self.data["message"], *self.data["details"]])

    @property
    def is_exact(self) -> bool:
        """Whether no phase needed an enclosure."""
        return bool(self.data["exact"])

    @property
    def region(self) -> Region:
        return Region(self.data, self._run, ("case", self._place, 0))

    @property
    def events(self) -> list[Interval]:
        """The time of each point phase, over the region."""
        return [interval(own) for own in self.data["events"]]

    def event_table(self) -> list[Event]:
        """Its start, each event and its end, with what fired and the values."""
        return [Event(own) for own in json.loads(self._run._engine.event_table(self._place))]

    def timelines(self) -> list[Timeline]:
        """One for each temporal assertion, at a sample point of the region."""
        return [Timeline(own) for own in json.loads(self._run._engine.timelines(self._place))]

    @property
    def final(self) -> dict[str, Interval]:
        """The values where the last phase ends, over the region."""
        return intervals(self.data["final"])

    @property
    def phases(self) -> list[Phase]:
        return [Phase(own, self.data["roots"]) for own in self.data["phases"]]

    @property
    def parts(self) -> list[tuple[str, list[Phase]]]:
        """If its formulas differ over its region: the condition and the phases of each part."""
        return [
            (piece["condition"], [Phase(own, self.data["roots"]) for own in piece["phases"]])
            for piece in self.data["pieces"]
        ]

    def __repr__(self) -> str:
        where = f" where {self.data['condition']}" if self.data["parameters"] else ""
        return f"<Case {self.number}: {self.ending}{where}>"


class Witness(Data):
    """A parameter point on whose trajectory an assertion fails."""

    @property
    def point(self) -> dict[str, Value]:
        """By key. `model.simulate(set=witness.point)` runs it again."""
        return {key: Value(own, self.data["roots"]) for key, own in self.data["point"].items()}

    @property
    def time(self) -> Value:
        """The assertion fails at this time, or just after it."""
        return Value(self.data["time"], self.data["roots"])

    @property
    def inputs(self) -> list[str]:
        """Signals for `model.simulate(inputs=…)`, unless it fails whatever the inputs do."""
        return list(self.data.get("inputs", ()))

    @property
    def replay(self) -> str:
        """A shell command that runs it."""
        return str(self.data["replay"])

    def __repr__(self) -> str:
        values = [f"{key} = {value}" for key, value in self.point.items()]
        return f"<Witness {', '.join([*values, f't = {self.time}'])}>"


class Verdict(Data):
    """The result for one assertion. Its regions are of the parameters that arise at time zero."""

    def __init__(self, data: Json, run: Run, place: int) -> None:
        super().__init__(data)
        self._run = run
        self._place = place

    @property
    def assertion(self) -> str:
        return str(self.data["assertion"])

    @property
    def status(self) -> Literal["holds", "violated", "undecided"]:
        status: Literal["holds", "violated", "undecided"] = self.data["status"]
        return status

    @property
    def message(self) -> str:
        """The status in words, with how far the run looked."""
        return str(self.data["message"])

    @property
    def safe(self) -> list[Region]:
        """Where every trajectory keeps it; usually one region or none."""
        return self._regions("safe")

    @property
    def violated(self) -> list[Region]:
        """Where some trajectory fails it."""
        return self._regions("violated")

    @property
    def undecided(self) -> list[Region]:
        """The rest, with all that was not explored."""
        return self._regions("undecided")

    def _regions(self, key: str) -> list[Region]:
        regions = enumerate(self.data[key])
        return [Region(own, self._run, (key, self._place, place)) for place, own in regions]

    @property
    def witness(self) -> Witness | None:
        """A counterexample, if it is violated."""
        found = self.data["counterexample"]
        return None if found is None else Witness(found)

    @property
    def margin(self) -> Extreme | None:
        """If it holds and this came cheaply: the least distance between its inequalities' sides."""
        return Extreme(self.data["margin"]) if "margin" in self.data else None

    @property
    def pending_from(self) -> float | None:
        """Of a temporal assertion: obligations from this time on may not be due by the end."""
        time: float | None = self.data.get("pending_from")
        return time

    def __str__(self) -> str:
        return f"ASSERT({self.assertion}) {self.message}"

    def __repr__(self) -> str:
        return f"<Verdict {self}>"
