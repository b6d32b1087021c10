"""The magic, the example notebook and the manual's examples."""

import base64
import doctest
import re
from html.parser import HTMLParser
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import nbformat
import pytest
from conftest import ENDLESS, MODELS
from nbclient import NotebookClient

import hydla

ROOT = MODELS.parent


def executed(notebook: Any, folder: Path, **options: Any) -> list[Any]:
    """The code cells. The kernel listens on loopback."""
    resources = {"metadata": {"path": folder}}
    NotebookClient(notebook, timeout=600, resources=resources, **options).execute()
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def shown(cell: Any) -> str:
    return "".join(own.get("data", {}).get("text/html", "") for own in cell.outputs)


def test_the_example_notebook_runs(tmp_path: Path) -> None:
    cells = executed(nbformat.read(ROOT / "python/examples/balloon.ipynb", 4), tmp_path)
    (magic,) = (cell for cell in cells if cell.source.startswith("%%hydla"))
    assert "is violated" in shown(magic)
    assert re.findall(r'<img alt="(\w+)"', shown(magic)) == ["map", "plot"]
    assert not [own for cell in cells for own in cell.outputs if own.get("name") == "stderr"]


def test_the_magic_takes_options_and_places_faults_in_the_cell(tmp_path: Path) -> None:
    sources = [
        "%load_ext hydla",
        "%%hydla run -t 1/2 --set \"x'=2\" --assert 'x <= 1'\nx = 0 & x' = 1 & [](x'' = 0).",
        "print(run.cases[0].final['x'], run.verdicts[0].status)",
        "%%hydla\nx = 0 &\n[](x' = = 1).",
        "%%hydla --assert {print(6*7)}\nx = 0.",
        "%%hydla --nonsense\nx = 0.",
        f"import hydla\n_ = hydla.parse({ENDLESS!r}).simulate(phases=10**9, timeout=1.5)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    cells = executed(notebook, tmp_path, allow_errors=True)
    assert cells[2].outputs[0].text == "[1.0, 1.0] holds\n"
    fault = "\n".join(cells[3].outputs[0].traceback)
    assert ("cell:3:" in fault, "Traceback" in fault) == (True, False)
    assert [own.get("ename") for own in cells[4].outputs] == ["ModelError"]
    assert "usage: %%hydla" in cells[5].outputs[0].evalue
    # The bar was shown, and then wiped.
    assert [own.data for own in cells[6].outputs] == [{"text/plain": ""}]


def test_a_models_text_stays_text() -> None:
    markup = "</pre><marquee>&amp;"
    model = hydla.parse(f"// {markup}\n0<b<2 & [](b' = 0). ASSERT(0<b &b<1).", markup)
    run = model.simulate(t=1)

    class Page(HTMLParser):
        text = ""

        def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
            assert tag in ("div", "pre", "code", "b", "img", "details", "summary")
            if source := dict(attributes).get("src"):
                picture = ElementTree.fromstring(base64.b64decode(source.split(",")[1]))
                assert picture.tag.endswith("svg")

        def handle_data(self, data: str) -> None:
            self.text += data

    for own in (model, run):
        page = Page()
        page.feed(own._repr_html_())
        assert markup in page.text
    assert f"ASSERT({run.verdicts[0].assertion})" in page.text


def test_the_manuals_examples(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "models").symlink_to(MODELS)
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    text = "\n".join([hydla.__doc__, *blocks])
    examples = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, None)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (failed, attempted > 10) == (0, True)


def test_the_magic_reads_switches_and_a_leading_minus_as_the_command_does() -> None:
    line = "-t 1 --fnd --ha n -e -1 --assert '-x <= 0' --range -x"
    _, run = hydla._magic._simulate(line, "x = 0 & [](x' = 1).")
    assert (run.verdicts[0].status, tuple(run.ranges[0].bounds)) == ("holds", (-1, 0))
    assert "no parameters" not in run._repr_html_()
