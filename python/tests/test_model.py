"""Options, numbers and errors."""

import math
import pickle
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import sympy
from conftest import ENDLESS, MODELS

import hydla

STILL = hydla.parse("x = 1 & [](x' = 0).")


@pytest.mark.parametrize(
    ("given", "exact"),
    [
        (0.1, "1/10"),
        (-2.5, "-5/2"),
        (1e-7, "1/10000000"),
        (1e23, f"{10**23}"),
        (-1.5e-60, f"-3/{2 * 10**60}"),
        (0.1 + 0.2, "7500000000000001/25000000000000000"),
        (-0.0, "0"),
        (np.float32(0.1), "1/10"),
        (np.float64(0.7), "7/10"),
        (np.int64(7), "7"),
        (Fraction(-1, 3), "-1/3"),
        (Decimal("1.10"), "11/10"),
        ("2*Pi", "2*Pi"),
        (sympy.sqrt(2) / 2 - sympy.pi, "2^(1/2)/2 - Pi"),
        (sympy.log(2), "Log(2)"),
    ],
)
def test_a_number_means_what_was_typed(given: Any, exact: str) -> None:
    assert STILL.simulate(t=0, set={"x": given}).cases[0].phases[0]["x"].formula == exact


def test_a_pair_is_a_closed_range_whose_end_may_be_infinite() -> None:
    def condition(low: float, high: float) -> str:
        return STILL.simulate(t=1, set={"x": (low, high)}).cases[0].region.condition

    assert condition(-0.3, -0.1) == "px in [-3/10, -1/10]"
    assert condition(2, math.inf) == "px in [2, Infinity)"


def test_an_event_at_a_decimal_time_limit_is_not_simulated() -> None:
    # The double nearest to 0.1 is above 1/10, so with it the reset would happen.
    model = hydla.parse("x = 0, [](x' = 1) << [](x- = 1/10 => x = 0).")
    assert len(model.simulate(t=0.1).cases[0].phases) == 2


def test_each_option_reaches_the_library(ball: hydla.Model) -> None:
    def endings(model: hydla.Model, **options: Any) -> list[str]:
        return [case.ending for case in model.simulate(**options).cases]

    saw, hole = hydla.parse(ENDLESS), hydla.load(MODELS / "ball_with_hole.hydla")
    assert len(ball.simulate(phases=5).cases[0].phases) == 5
    assert len(saw.simulate(max_phases=7).cases[0].phases) == 7
    assert not ball.simulate(t=1, method="interval", jobs=1).cases[0].is_exact
    assert "resource_limit" in endings(hole, max_cases=2)
    assert len(endings(hole, all_branches=False)) == 1
    assert hole.simulate(stop_at_failure=True).data["skipped"] > 0
    assert saw.simulate(automaton=True, assertions="x <= 1").verdicts[0].data["for_all_time"]
    near = hydla.parse("-1 < eps < 1 & x = eps & [](eps' = 0 & x' = 1).")
    assert near.simulate(t=1, epsilon=1).data["expansion"]["order"] == 1
    driven = hydla.parse("x = 0 & [](-1 <= u <= 1 & x' = u).")
    assert 0.25 in driven.simulate(t=1, inputs={"u": [(0, 1), (0.5, -0.5)]}).cases[0].final["x"]
    assert driven.simulate(t=1, inputs={"u": 0.5}).cases[0].final["x"].width < 1e-9
    growth = hydla.parse("1/2 <= x <= 3/4 & [](x' = x^2). ASSERT(x < 2).")
    band = growth.simulate(t=1, method="interval", resolution=1 / 16).verdicts[0].undecided[0]
    assert 2 / 3 in band.bounds["x"]
    assert 1e-3 < band.bounds["x"].width <= 1 / 32


def test_every_option_of_the_library_has_a_keyword() -> None:
    source = Path(__file__).resolve().parents[2]
    native = "".join(own.read_text() for own in (source / "python/src").glob("*.rs"))
    for file in ("options", "reports", "problem", "sweep"):
        text = (source / f"src/api/{file}.rs").read_text()
        for setter in re.findall(r"pub fn (\w+)\((?:mut )?self, [^)]*\) -> Self", text):
            assert f".{setter}(" in native, setter


def test_a_comment_gives_defaults_that_keywords_replace_or_lift() -> None:
    model = hydla.parse("// #hylagi -t 2 -p 1\nx = 0 & [](x' = 1).")
    assert model.simulate().cases[0].ending == "phase_limit"
    assert model.simulate(phases=math.inf).cases[0].final["x"] == (2, 2)
    assert model.simulate(t=math.inf, phases=math.inf).cases[0].final["x"].high == math.inf


def test_a_fault_has_its_place_and_its_hint() -> None:
    with pytest.raises(hydla.ModelError) as caught:
        hydla.parse("FALL <=> [](y'' = -10).\ny = 1 & y' = 0, FALLL.", "ball")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert error.place[:3] == ("ball", 2, 17)
        assert "FALL" in error.hints[0]
        assert "ball:2:17" in str(error)
        assert error.diagnostics[0].severity == "error"


@pytest.mark.parametrize(
    ("options", "kind", "words"),
    [
        ({"t": -1}, hydla.OptionError, "negative"),
        ({"t": math.nan}, hydla.OptionError, "must be a number"),
        ({"t": True}, TypeError, "must be a number"),
        ({"t": 1j}, TypeError, "must be a number"),
        ({"t": sympy.Symbol("a")}, hydla.OptionError, "real constant"),
        ({"phases": -1}, hydla.OptionError, "phases must be from 0"),
        ({"phases": 2.5}, TypeError, "whole number"),
        ({"jobs": 0}, hydla.OptionError, "jobs"),
        ({"timeout": 0}, hydla.OptionError, "above zero"),
        ({"method": "fast"}, hydla.OptionError, "'auto', 'exact', 'interval'"),
        ({"automaton": "no"}, TypeError, "True or False"),
        ({"set": "x=1"}, TypeError, "must be a dict"),
        ({"set": {"z": 1}}, hydla.ModelError, "no variable"),
        ({"set": {"x": (3, 1)}}, hydla.ModelError, "empty"),
        ({"set": {"x": (1, 2, 3)}}, hydla.OptionError, "pair"),
        ({"assertions": [1]}, TypeError, "list of texts"),
        ({"inputs": {"u": [(1, 1)]}}, hydla.OptionError, "start at time 0"),
        ({"pieces": 4}, hydla.OptionError, "needs an executor"),
        ({"executor": 4}, TypeError, "executor must be"),
    ],
)
def test_a_bad_option_says_what_is_wrong(options: dict[str, Any], kind: type, words: str) -> None:
    with pytest.raises(kind, match=words):
        STILL.simulate(**options)


def test_a_missing_file_is_the_usual_error(tmp_path: Path) -> None:
    with pytest.raises(FileNotFoundError, match=r"none\.hydla"):
        hydla.load(tmp_path / "none.hydla")


def test_a_warning_points_at_the_callers_line() -> None:
    with pytest.warns(hydla.HydlaWarning, match="--nonsense") as caught:
        model = hydla.parse("// #hylagi --nonsense\nx = 1 & [](x' = 0).")
    assert caught[0].filename == __file__
    assert model.changed(set={"x": 2}).diagnostics[0].place.line == 1


def test_a_pickled_model_keeps_its_changes_and_needs_no_file(tmp_path: Path) -> None:
    path = tmp_path / "decay.hydla"
    path.write_text("// 減衰\nx = 1 & [](x' = -x).", encoding="shift_jis")
    pickled = pickle.dumps(hydla.load(path, set={"x": 3}, assertions="x < 2"))
    path.unlink()
    model = pickle.loads(pickled)
    assert model.text.startswith("// 減衰")
    assert model.simulate(t=1).is_violated
    assert model.simulate(t=1, set={"x": 1.5}).is_successful


def test_hybrid_cc_and_dumps(ball: hydla.Model) -> None:
    assert hydla.load(MODELS / "sawtooth.hcc").simulate(phases=4).is_successful
    assert ball.dump("module_priority_graph").startswith("digraph")


def test_solve_takes_text_or_a_file_and_is_saved(tmp_path: Path) -> None:
    solutions = hydla.solve("x^2 + y^2 = 25 & x - y = 1.")
    assert solutions.outcome == "solved"
    for box, (x, y) in zip(solutions, [(-3, -4), (4, 3)], strict=True):
        assert (x in box["x"], y in box["y"], box.kind) == (True, True, "unique")
    assert list(solutions.to_dataframe()["x_low"].round()) == [-3, 4]
    solutions.save(tmp_path / "roots.json")
    assert hydla.Solutions.load(tmp_path / "roots.json") == pickle.loads(pickle.dumps(solutions))
    (tmp_path / "none.icl").write_text("x^2 = -1.")
    assert hydla.solve(str(tmp_path / "none.icl")).outcome == "no_solution"
    assert hydla.solve("x^2 + y^2 = 1.", max_boxes=3).outcome == "cut_short"
    assert hydla.solve("x^2 = 2.", narrow_only=True).outcome == "narrowed"
