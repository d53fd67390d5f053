"""The package's shape: which module may import which, and what it declares."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import keras_tsconet as kt

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "keras_tsconet"

# A part may import only those before it.
ORDER = [
    *("errors", "memory", "progress", "wording", "runtime"),
    *("data", "io", "distributions", "forecast", "simulation", "scores"),
    *("baselines", "losses", "layers", "training", "models", "presets", "forecaster", "evaluation", "plots"),
    *("outlook", "report", "study", "cli", "__main__"),
]
FRAMEWORKS = {"tensorflow", "tensorflow_probability", "keras"}


def imports_in(node, lazy=False):
    """Each dotted name that is imported, and whether that waits for a call. Those only for annotations are left out."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, lazy) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "Imports are absolute."
        yield from ((f"{node.module}.{alias.name}", lazy) for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports_in(child, lazy or isinstance(node, ast.FunctionDef))


@pytest.fixture(scope="module")
def imports():
    """(file, its part, the pieces of the imported name, lazy) for the whole package."""
    files = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py"]
    return [
        (str(file), file.parts[0].removesuffix(".py"), name.split("."), lazy)
        for file in files
        for name, lazy in imports_in(ast.parse((PACKAGE / file).read_text("utf-8")))
    ]


def test_imports_point_one_way(imports):
    assert {part for _, part, _, _ in imports} <= set(ORDER)
    backward = [
        f"{file} imports {name[1]}"
        for file, part, name, lazy in imports
        if name[0] == "keras_tsconet" and name[1:] not in ([], ["__version__"])
        if ORDER.index(name[1]) > ORDER.index(part)
    ]
    assert backward == []


def test_only_runtime_imports_tensorflow(imports):
    assert {file for file, _, name, _ in imports if name[0] in FRAMEWORKS} == {"runtime.py"}


def test_every_import_is_declared_and_extras_are_imported_late(imports):
    def normalised(requirements):
        return {re.match(r"[\w.-]+", text)[0].lower().replace("_", "-") for text in requirements}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    required = normalised(project["dependencies"])
    optional = normalised(r for name, extra in project["optional-dependencies"].items() if name != "dev" for r in extra)
    providers = {**packages_distributions(), "distributed": ["dask"]}
    undeclared = [
        f"{file} imports {name[0]}"
        for file, _, name, lazy in imports
        if name[0] not in (*sys.stdlib_module_names, "keras_tsconet")
        if not normalised(providers.get(name[0], name[:1])) & (required | optional if lazy else required)
    ]
    assert undeclared == []


@pytest.mark.parametrize(("module", "name", "extra"), [("pyarrow", "f.parquet", "parquet"), ("zarr", "f.zarr", "zarr")])
def test_a_missing_extra_gives_the_install_command(module, name, extra, monkeypatch, tmp_path):
    from keras_tsconet.io.write import check_format

    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"pip install .*\[{extra}\]"):
        check_format(tmp_path / name)


def test_every_public_name_exists():
    assert [name for name in kt.__all__ if not hasattr(kt, name)] == []
