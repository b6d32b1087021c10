"""The lowest and highest values of expressions."""

from __future__ import annotations

from ._values import Data, Interval, Value, interval


class Extreme(Data):
    """One end of a range, or the margin of an assertion."""

    @property
    def value(self) -> Value:
        """Its formula if one is proved, and an interval that holds it."""
        known = {"exact": self.data["exact"], "range": self.data["range"]}
        return Value({key: own for key, own in known.items() if own}, self.data["roots"])

    @property
    def gap(self) -> float | None:
        """At least the width of that interval, if it is bounded; zero if the value is exact."""
        gap: float | None = self.data["gap"]
        return gap

    @property
    def point(self) -> dict[str, Value] | None:
        """The parameters of the trajectory that comes closest."""
        closest, roots = self.data["closest"], self.data["roots"]
        return closest and {key: Value(own, roots) for key, own in closest["point"].items()}

    @property
    def time(self) -> Value | None:
        """When that trajectory takes the value, or tends to it."""
        closest = self.data["closest"]
        return None if closest is None else Value(closest["time"], self.data["roots"])

    @property
    def inputs(self) -> list[str]:
        """That trajectory's signals, for `model.simulate(inputs=…)`."""
        return list((self.data["closest"] or {}).get("inputs", ()))

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        return f"<Extreme {self.value}>"


class Range(Data):
    """The values that an expression takes, over all trajectories."""

    @property
    def expression(self) -> str:
        return str(self.data["expression"])

    @property
    def bounds(self) -> Interval:
        """Holds every value that it takes. It is the whole line unless `is_complete`."""
        return interval(self.data["bounds"])

    @property
    def lowest(self) -> Extreme:
        return Extreme(self.data["lowest"])

    @property
    def highest(self) -> Extreme:
        return Extreme(self.data["highest"])

    @property
    def is_complete(self) -> bool:
        """Whether every trajectory was followed through the times that it is about."""
        return bool(self.data["complete"])

    @property
    def message(self) -> str:
        """The result as a sentence."""
        return str(self.data["message"])

    def __str__(self) -> str:
        return self.message

    def __repr__(self) -> str:
        return f"<Range {self}>"
