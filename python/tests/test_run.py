"""What a run tells, and how it is kept."""

import builtins
import io
import json
import math
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy
from conftest import MODELS

import hydla
from hydla._sympy import expression

t = sympy.Symbol("t")


def lowest_balloon(volume: Fraction, change: Fraction) -> Fraction:
    """The least height up to t = 5, from the parabolas of each stretch."""
    height = lowest = Fraction(10)
    speed = time = Fraction(0)
    for length, rate in [(volume, 1), (change, -2)] * 2:
        length = min(length, 5 - time)
        if rate > 0 and 0 < -speed < length:
            lowest = min(lowest, height - speed**2 / 2)
        height += speed * length + rate * length**2 / 2
        speed, time, lowest = speed + rate * length, time + length, min(lowest, height)
    return lowest


def test_the_balloons_regions_agree_with_its_parabolas(balloon_run: hydla.Run) -> None:
    verdict = balloon_run.verdicts[0]
    assert (verdict.status, verdict.undecided) == ("violated", [])
    steps = [Fraction(2 * step + 1, 120) for step in range(120)]
    failing = sum(lowest_balloon(1 + a, 2 + b) < 0 for a in steps for b in steps)
    assert sum(own.share for own in verdict.violated) == pytest.approx(failing / 120**2, abs=1e-3)
    for volume in (Fraction(own, 20) for own in (20, 21, 22, 23, 40, 60)):
        for change in (Fraction(own, 10) for own in (21, 30, 33, 35, 38, 39)):
            point, fails = {"volume": volume, "change": change}, lowest_balloon(volume, change) < 0
            assert (point in verdict.violated[0], point in verdict.safe[0]) == (fails, not fails)
            (case,) = (own for own in balloon_run.cases if point in own.region)
            assert (case.ending == "assertion_failed") == fails


def test_a_point_must_have_each_initial_parameter(balloon_run: hydla.Run) -> None:
    region = balloon_run.verdicts[0].violated[0]
    assert region.contains(pvolume=1.1, change=3.5)
    with pytest.raises(hydla.OptionError, match="no value for `volume`"):
        region.contains(change=3.5)
    with pytest.raises(hydla.OptionError, match="which has change, volume"):
        region.contains(volume=1, change=3, size=2)


def test_a_witness_runs_again(balloon: hydla.Model, balloon_run: hydla.Run) -> None:
    witness = balloon_run.verdicts[0].witness
    again = balloon.simulate(set=witness.point).verdicts[0]
    assert (again.status, again.witness.time.formula) == ("violated", witness.time.formula)


def test_the_table_has_a_row_for_each_case(balloon_run: hydla.Run) -> None:
    table = balloon_run.to_dataframe()
    assert list(table["case"]) == [case.number for case in balloon_run.cases]
    assert table["share"].sum() == pytest.approx(1, abs=1e-4)
    assert (table["pvolume_low"].min(), table["pvolume_high"].max()) == (1, 3)
    assert (table[table["ending"] == "assertion_failed"]["h_low"] <= 0).all()


def test_the_event_table_has_each_bounce(ball: hydla.Model) -> None:
    run = ball.simulate(t=4)
    start, first, second, end = run.cases[0].event_table()
    assert (start.name, end.name, first.phase) == ("start", "time limit", 3)
    assert second.time.to_sympy() == sympy.sqrt(2) * 13 / 5
    assert second["y'"].to_sympy() == sympy.sqrt(2) * 32 / 5
    times = [0, math.sqrt(2), 2.6 * math.sqrt(2), 4]
    np.testing.assert_allclose(run.events_dataframe()["t_high"], times)
    assert "1.414214" in run.report("events")


def test_the_range_of_an_expression_and_the_margin_of_an_assertion() -> None:
    # y = v*t - t^2/2 peaks at v^2/2 when t = v.
    throw = hydla.parse("y = 0 & 1 <= y' <= 2 & [](y'' = -1). ASSERT(y < 3).")
    height = throw.range("y", t=3)
    assert (height.bounds, height.is_complete) == ((-1.5, 2), True)
    top = height.highest
    assert (top.value.to_sympy(), top.gap, str(top.point["y'"]), float(top.time)) == (2, 0, "2", 2)
    run = throw.simulate(t=3, ranges=["y", "y + y'"], window=(0.5, 1), gap=1e-9)
    assert [own.bounds for own in run.ranges] == [(0.375, 1.5), (0.5, 2.5)]
    assert float(run.verdicts[0].margin) == pytest.approx(1)
    assert pickle.loads(pickle.dumps(run)).ranges == run.ranges
    with pytest.raises(hydla.ModelError, match="`z`"):
        throw.range("z", t=1)


def test_a_temporal_assertion_has_regions_and_timelines() -> None:
    model = hydla.parse("x = 0 & 1 <= x' <= 3 & [](x'' = 0). ASSERT(t = 0 => <>[0, 1] x >= 2).")
    run = pickle.loads(pickle.dumps(model.simulate(t=2)))
    assert str(run.verdicts[0].violated[0]) == "px' in [1, 2)"
    (timeline,) = run.cases[-1].timelines()
    reached = 2 / Fraction(timeline.point["x'"])
    assert [own.holds for own in timeline.subformulas["x >= 2"]][:2] == [False, True]
    assert timeline.subformulas["x >= 2"][0].end == pytest.approx(reached)


def test_samples_are_arrays_with_bounds(ball: hydla.Model) -> None:
    run = ball.simulate(t=2, set={"y": (9, 11)})
    samples = run.samples("y", step=0.1)
    falling = (samples.kind == "sample") & (samples.phase == 2) & (samples["t"] < 1.3)
    fall = 5 * samples["t"][falling] ** 2
    assert falling.sum() == 12
    np.testing.assert_allclose(samples["y"][falling], samples["py"][falling] - fall)
    np.testing.assert_allclose(samples.low["y"][falling], 9 - fall)
    np.testing.assert_allclose(samples.high["y"][falling], 11 - fall)
    csv = pd.read_csv(io.StringIO(run.report("csv", variables="y", step=0.1)))
    pd.testing.assert_frame_equal(samples.to_dataframe(), csv, check_dtype=False)


def test_exact_values_become_sympy_expressions(ball: hydla.Model) -> None:
    phases = ball.simulate(phases=8).cases[0].phases
    assert phases[1]["y"].to_sympy() == 10 - 5 * t**2
    assert sympy.sympify(phases[2].start) == sympy.sqrt(2)
    assert float(phases[2].start) == pytest.approx(math.sqrt(2))
    for flow in phases[1::2]:
        height = flow["y"].to_sympy()
        assert height.diff(t, 2).expand() == -10
        assert height.subs(t, flow.end.to_sympy()).expand() == 0


@pytest.mark.parametrize(
    "guard",
    ["Cos(x-) = x-", "x-^5 + x- = 1", "x-^5 + Pi*x- = 1", "x-^3 - 3*x- + 1 = 0", "x-*E^x- = 5"],
)
def test_a_root_without_a_formula_can_be_evaluated(guard: str) -> None:
    model = hydla.parse(f"x = 0, [](x' = 1) << []({guard} => x = 0).")
    (case,) = model.simulate(phases=4).cases
    phases = case.phases
    root = phases[2].start.to_sympy().evalf(40)
    left, right = (expression(side.replace("x-", "x"), {}, None) for side in guard.split("="))
    assert abs((left - right).subs("x", root).evalf(40)) < 1e-35
    assert float(root) in phases[2].start.range
    assert case.event_table()[1].time.to_sympy() == phases[2].start.to_sympy()
    assert float(phases[3]["x"].to_sympy().subs(t, 1)) == pytest.approx(1 - float(root))


def test_a_region_and_a_primed_parameter_in_sympy(balloon_run: hydla.Run) -> None:
    condition = balloon_run.verdicts[0].violated[0].to_sympy()
    assert condition.subs({"pvolume": sympy.Rational(11, 10), "pchange": sympy.Rational(7, 2)})
    assert not condition.subs({"pvolume": 2, "pchange": sympy.Rational(7, 2)})
    run = hydla.parse("x = 0 & 1 <= x' <= 2 & [](x'' = -x).").simulate(t=1)
    assert run.cases[0].phases[1]["x"].to_sympy() == sympy.Symbol("px'") * sympy.sin(t)


def test_no_text_is_evaluated(monkeypatch: pytest.MonkeyPatch) -> None:
    run = hydla.parse("1 <= rint <= 2 & x = rint^2 & [](x' = 0 & rint' = 0).").simulate(t=1)
    value = run.cases[0].phases[0]["x"]
    value.to_sympy()
    with monkeypatch.context() as patch:
        patch.setattr(builtins, "eval", None)
        assert value.to_sympy() == sympy.Symbol("print") ** 2
        with pytest.raises(ValueError, match="no form"):
            expression("print(1)", {}, None)


def test_an_enclosure_has_no_formula(ball: hydla.Model) -> None:
    bounce = ball.simulate(phases=3, method="interval").cases[0].phases[2].start
    assert (bounce.formula, math.sqrt(2) in bounce.range) == (None, True)
    with pytest.raises(ValueError, match="no formula"):
        bounce.to_sympy()


@pytest.mark.parametrize("name", ["ball_with_hole.hydla", "pendulum_and_wall.hydla"])
def test_a_run_that_is_pickled_or_saved_can_still_do_everything(name: str, tmp_path: Path) -> None:
    run = hydla.load(MODELS / name).simulate(t=3)
    run.save(tmp_path / "run.json")
    for copy in (pickle.loads(pickle.dumps(run)), hydla.Run.load(tmp_path / "run.json")):
        assert (copy.cases, copy.verdicts, str(copy)) == (run.cases, run.verdicts, str(run))
        assert copy.plot().svg == run.plot().svg
        assert copy.model.text == run.model.text
    assert pickle.loads(pickle.dumps(run.cases)) == run.cases


def test_plain_json_gives_cases_and_verdicts(balloon_run: hydla.Run, tmp_path: Path) -> None:
    path = tmp_path / "run.json"
    path.write_text(balloon_run.report("json"))
    read = pickle.loads(pickle.dumps(hydla.Run.load(path)))
    assert (read.cases, read.is_violated, read.is_successful) == (balloon_run.cases, True, False)
    assert "violated" in read._repr_html_()
    with pytest.raises(hydla.ArchiveError, match="simulate the model again"):
        read.plot()
    path.write_text(json.dumps({**balloon_run.data, "archive": "AAAA"}))
    with pytest.warns(hydla.HydlaWarning, match="another version"):
        assert hydla.Run.load(path).verdicts == balloon_run.verdicts
    for text in ("[]", "x = 1."):
        path.write_text(text)
        with pytest.raises(hydla.ArchiveError, match=r"run\.json"):
            hydla.Run.load(path)


def test_a_run_that_another_version_saved_is_drawn_by_running_it_again(
    ball: hydla.Model, tmp_path: Path
) -> None:
    run, path = ball.simulate(t=2, set={"y": (9, 11)}), tmp_path / "run.json"
    run.save(path)
    saved = json.loads(path.read_text()) | {"archive": "AAAA"}
    path.write_text(json.dumps(saved))
    with pytest.warns(hydla.HydlaWarning, match="another version"):
        read = hydla.Run.load(path)
    assert read.data == run.data
    assert read.model.text == ball.text
    assert read.plot().svg == run.plot().svg

    saved["cases"][0]["end"] = "undecided"
    path.write_text(json.dumps(saved))
    with pytest.warns(hydla.HydlaWarning, match="another version"):
        read = hydla.Run.load(path)
    with pytest.raises(hydla.ArchiveError, match="again"):
        read.plot()
    assert read.again().cases == run.cases


def test_pictures_are_saved_by_their_suffix(ball: hydla.Model, tmp_path: Path) -> None:
    run = ball.simulate(t=1, set={"y": (9, 11)})
    run.map("y").save(tmp_path / "map.png")
    run.plot("y:y'", slices={"y": 10}).save(tmp_path / "plot.svg")
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in (tmp_path / "plot.svg").read_text()
    assert sorted(own.name for own in tmp_path.iterdir()) == ["map.png", "plot.svg"]
    with pytest.raises(hydla.OptionError, match="nothing"):
        run.plot("nothing")


def test_saving_spares_the_model_and_a_read_only_file(tmp_path: Path) -> None:
    source, locked = tmp_path / "mine.hydla", tmp_path / "locked.json"
    for path in (source, locked):
        path.write_text("x = 0 & [](x' = 1).")
    locked.chmod(0o444)
    run = hydla.load(source).simulate(t=1)
    for path in (source, locked):
        with pytest.raises(PermissionError):
            run.save(path)
        assert path.read_text() == "x = 0 & [](x' = 1)."
    longest = tmp_path / ("n" * 255)
    run.save(longest)
    assert hydla.Run.load(longest).cases == run.cases
