from pathlib import Path

import pytest

import hydla

MODELS = Path(__file__).resolve().parents[2] / "models"
#: Its events never end.
ENDLESS = "x = 0, [](x' = 1) << [](x- = 1 => x = 0)."


@pytest.fixture(scope="session")
def balloon() -> hydla.Model:
    return hydla.load(MODELS / "balloon_design.hydla")


@pytest.fixture(scope="session")
def balloon_run(balloon: hydla.Model) -> hydla.Run:
    return balloon.simulate(t=5, set={"volume": (1, 3)})


@pytest.fixture(scope="session")
def ball() -> hydla.Model:
    return hydla.parse("y = 10 & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -4/5 * y'-).")


@pytest.fixture(autouse=True)
def no_recent_interrupt(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("hydla._errors._last_interrupt", float("-inf"))
