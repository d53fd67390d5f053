"""The notebooks, the examples in the manual and those in docstrings all run."""

import doctest
import re
import shlex
import sys
from functools import partialmethod
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from click.testing import CliRunner
from nbclient import NotebookClient

import keras_tsconet as kt
from keras_tsconet.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
IN_A_KERNEL = ROOT / "notebooks" / "3-copula-layer.ipynb"  # The others share this process and its imports.
WITH_EXAMPLES = [path for path in sorted(ROOT.glob("keras_tsconet/**/*.py")) if ">>> " in path.read_text("utf-8")]
BLOCK = re.compile(r"^(<!-- not run -->\s*)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page, languages, also_not_run=False):
    """Each block after as many newlines as precede it, so that a traceback gives the page's own line."""
    text = page.read_text("utf-8")
    found = (block for block in BLOCK.finditer(text) if block[2] in languages and (also_not_run or not block[1]))
    return ["\n" * text.count("\n", 0, block.start(3)) + block[3] for block in found]


def commands(page, also_not_run=False):
    text = "\n".join(blocks(page, ("sh", "bash", "shell"), also_not_run)).replace("\\\n", " ")
    lines = re.findall(r"^(?:\.venv/bin/)?tsconet ([^|>\n]+)", text, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def named(path):
    return path.name


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def short_fits(monkeypatch):
    """Where only the running is checked, a fit that names no number of epochs gets two."""
    monkeypatch.setattr(kt.Forecaster, "__init__", partialmethod(kt.Forecaster.__init__, epochs=2))


@pytest.mark.usefixtures("short_fits")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, ["python"])], ids=named)
def test_python_in_the_manual_runs(page):
    names = {"__name__": "__main__"}
    for block in blocks(page, ["python"]):
        exec(compile(block, page, "exec"), names)


def test_commands_in_the_manual_run():
    """`stations.csv` stands for the reader's file. `power` needs the network, and `study` has tests of its own."""
    kt.synthetic_weather(4, 120).to_dataframe().to_csv("stations.csv")
    lines = list(
        dict.fromkeys(tuple(line) for name in ("README.md", "docs/command.md") for line in commands(ROOT / name))
    )
    uses_the_demo = any("tsconet-demo" in word for line in lines for word in line)
    lines = [line for line in lines if line[0] not in ("power", "study") and (line != ("demo",) or uses_the_demo)]
    assert lines
    for line in sorted(lines, key=lambda line: line[0] != "demo"):
        fits = line[0] in ("forecast", "evaluate", "outlook") and "--model" not in line
        result = CliRunner().invoke(main, [*line, *(["--epochs", "1"] if fits else [])], catch_exceptions=False)
        assert result.exit_code == 0, f"tsconet {shlex.join(line)}\n{result.output}"


def test_every_command_in_the_manual_has_the_options_shown():
    for name, *words in (line for page in PAGES for line in commands(page, also_not_run=True) if line[0][0] != "-"):
        offered = {flag for p in main.get_command(None, name).params for flag in (*p.opts, *p.secondary_opts)}
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= offered | {"--help"}


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=named)
def test_docstring_examples_give_what_they_show(path):
    result = doctest.testmod(import_module(".".join(path.relative_to(ROOT).with_suffix("").parts)), verbose=False)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("path", NOTEBOOKS, ids=named)
def test_notebooks_are_valid_and_hold_no_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.usefixtures("short_fits")
@pytest.mark.parametrize("path", [path for path in NOTEBOOKS if path != IN_A_KERNEL], ids=named)
def test_notebooks_run(path):
    names = {"__name__": "__main__"}
    for number, cell in enumerate(nbformat.read(path, as_version=4).cells, 1):
        if cell.cell_type == "code":
            exec(compile(cell.source, f"{path.name}, cell {number}", "exec"), names)


def test_a_kernel_shows_a_figure_once_and_no_start_up_noise():
    notebook = nbformat.read(IN_A_KERNEL, as_version=4)
    client = NotebookClient(notebook, timeout=600, startup_timeout=300)
    client.create_kernel_manager().kernel_spec.argv[0] = sys.executable
    client.execute()
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        figures = sum("image/png" in output.get("data", {}) for output in cell.outputs)
        assert figures == cell.source.count("kt.plots.")
        assert [output.text for output in cell.outputs if output.get("name") == "stderr"] == []
    assert any("kt.plots." in cell.source for cell in notebook.cells if cell.cell_type == "code")
