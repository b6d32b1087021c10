"""The installed wheel: its command, its tags and notices, and the processors that it runs on."""

import importlib.metadata
import platform
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ENDLESS, MODELS

import hydla

COMMAND = Path(sys.executable).with_name("hydla")
on_x86_linux = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="for Linux on x86-64"
)


def run(*words: str | Path, given: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(words, input=given, capture_output=True, text=True, timeout=600)


def test_the_command_has_the_programs_output_and_exit_statuses(balloon: hydla.Model) -> None:
    violated = run(COMMAND, MODELS / "balloon_design.hydla", "--summary")
    assert (violated.returncode, violated.stdout) == (1, balloon.simulate().report("summary"))
    assert run(COMMAND, "-p", "3", given=ENDLESS).returncode == 0
    assert run(COMMAND, "--max-phases", "3", given=ENDLESS).returncode == 3
    assert run(COMMAND, given="x = = 1.").returncode == 2
    assert run(sys.executable, "-m", "hydla", "-v").stdout == f"hydla {hydla.__version__}\n"


def test_a_closed_pipe_or_stream_is_no_error() -> None:
    piped = run("bash", "-o", "pipefail", "-c", '"$0" -p 3000 | head -c 1', COMMAND, given=ENDLESS)
    assert (piped.returncode, piped.stderr) == (0, "")
    assert run("sh", "-c", '"$0" -p 3 >&- 2>&-', COMMAND, given=ENDLESS).returncode == 0


def test_control_c_ends_the_command_with_a_report(tmp_path: Path) -> None:
    # The warning is written once the handler is in place and the model is loaded.
    (tmp_path / "saw.hydla").write_text(f"// #hylagi --nonsense\n{ENDLESS}")
    words = [COMMAND, tmp_path / "saw.hydla", "-p", "1000000000", "--summary", "--timeout", "60"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as own:
        assert "warning" in own.stderr.readline()
        own.send_signal(signal.SIGINT)
        output, errors = own.communicate()
    assert (own.returncode, "interrupt" in output, "Traceback" in errors) == (3, True, False)


def test_watching_starts_runs_of_its_own(tmp_path: Path) -> None:
    (tmp_path / "saw.hydla").write_text(f"{ENDLESS} ASSERT(x < 1/2).")
    words = [COMMAND, tmp_path / "saw.hydla", "--watch"]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as own:
        note = next(line for line in own.stderr if b"watching" in line)
        own.send_signal(signal.SIGINT)
    assert (own.returncode, b"is violated" in note) == (1, True)


def test_the_import_needs_no_other_package_and_a_method_names_its_own() -> None:
    script = """
import sys
sys.modules.update(dict.fromkeys(["numpy", "pandas", "sympy", "IPython", "distributed"]))
import hydla
run = hydla.parse("x = 1 & [](x' = -x).").simulate(t=1)
print(run._repr_html_()[:4])
run.to_dataframe()
"""
    result = run(sys.executable, "-c", script)
    assert result.stdout == "<div\n"
    assert "this needs pandas" in result.stderr


def test_the_wheel_has_its_stubs_and_notices() -> None:
    files = {own.name: own for own in importlib.metadata.files("hydla")}
    assert {"py.typed", "_native.pyi", "_native.abi3.so", "LICENSE-MIT"} <= set(files)
    assert "LESSER GENERAL PUBLIC LICENSE" in files["LGPL-3.0.txt"].read_text()
    assert "GNU GENERAL PUBLIC LICENSE" in files["GPL-3.0.txt"].read_text()
    assert all(name in files["NOTICE"].read_text() for name in ("GMP", "MPFR", "FLINT"))
    assert all(name in files["THIRD-PARTY.txt"].read_text() for name in ("flint-sys", "DejaVu"))


@on_x86_linux
def test_the_platform_tag_covers_the_symbols_that_the_module_needs() -> None:
    wheel = importlib.metadata.distribution("hydla").read_text("WHEEL")
    tagged = re.search(r"Tag: cp310-abi3-manylinux_2_(\d+)_x86_64", wheel)
    needed = re.findall(rb"GLIBC_2\.(\d+)", Path(hydla._native.__file__).read_bytes())
    assert max(map(int, needed)) <= int(tagged[1])


@on_x86_linux
def test_it_runs_on_haswell() -> None:
    # Numbers of many limbs, and Arb at rising precision, reach FLINT's and GMP's assembly.
    script = f"""
import hydla
print(hydla.load({str(MODELS / "balloon_design.hydla")!r}).simulate().verdicts[0].status)
near = "x = 2^(1/2) & [](x' = 0). ASSERT(Exp(x) * Sin(x) < Exp(x + 1/10^150) * Sin(x) + 1/7^300)."
print(hydla.parse(near).simulate(t=1).verdicts[0].status)
swing = hydla.parse("x = 1 & x' = 0 & [](x'' = -Sin(x)).").simulate(t=1)
print(swing.cases[0].ending, len(hydla.solve("x^3 - x = 0.")))
"""
    result = run("qemu-x86_64", "-cpu", "Haswell", sys.executable, "-c", script)
    assert (result.returncode, result.stdout) == (0, "violated\nholds\ntime_limit 3\n")


@on_x86_linux
def test_an_older_processor_gets_a_message() -> None:
    result = run("qemu-x86_64", "-cpu", "IvyBridge", sys.executable, "-c", "import hydla")
    assert result.returncode == 1
    assert "ImportError: hydla needs a processor with AVX2" in result.stderr
    result = run("qemu-x86_64", "-cpu", "IvyBridge", sys.executable, COMMAND, "-v")
    assert (result.returncode, "error: hydla needs a processor" in result.stderr) == (2, True)
