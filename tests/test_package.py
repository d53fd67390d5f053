"""The package's shape: which module may import which, and what it declares."""

import ast
import inspect
import json
import re
import subprocess
import sys
import tomllib
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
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


def test_no_module_imports_itself_by_way_of_others(imports):
    def file_of(name):
        """The file that holds a dotted name."""
        paths = (Path(*name[1:length]) for length in range(len(name), 0, -1))
        files = (file for path in paths for file in (f"{path}.py", str(path / "__init__.py")))
        return next(file for file in files if (PACKAGE / file).is_file())

    graph = TopologicalSorter()
    for file, _, name, _ in imports:
        if name[0] == "keras_tsconet":
            graph.add(file, file_of(name))
    assert "forecaster/forecaster.py" in graph.static_order()  # A cycle raises, and names its files.


def test_no_module_imports_a_private_name(imports):
    """Ruff refuses such an import only from another distribution."""
    assert [(file, name) for file, _, name, _ in imports if any(re.match("_[^_]", piece) for piece in name)] == []


def test_ruff_refuses_private_names():
    source = "import numpy as np\nfrom keras.src import _hidden\n\nprint(_hidden, np._core)\n"
    command = [sys.executable, "-m", "ruff", "check", "--output-format=json", "--stdin-filename=keras_tsconet/new.py"]
    found = subprocess.run(command, input=source, capture_output=True, text=True, cwd=ROOT).stdout
    assert {"SLF001", "PLC2701"} <= {finding["code"] for finding in json.loads(found)}


def test_no_subclass_uses_a_private_name_of_keras():
    """Ruff sees the private names of other objects, but not those that a class inherits or overrides."""

    @cache
    def private_names(cls):
        return set(re.findall(r"(?:self\.|super\(\)\.|def )(_[a-z]\w*)", inspect.getsource(cls)))

    files = [path for path in PACKAGE.rglob("*.py") if "keras_tsconet.runtime" in path.read_text("utf-8")]
    modules = [import_module(".".join(path.relative_to(ROOT).with_suffix("").parts)) for path in files]
    classes = {cls for module in modules for _, cls in inspect.getmembers(module, inspect.isclass)}
    borrowed = {
        f"{cls.__name__}.{name}"
        for cls in classes
        for base in cls.__mro__
        if cls.__module__.startswith("keras_tsconet.") and base.__module__.startswith("keras.")
        for name in private_names(cls) & private_names(base)
    }
    assert kt.TSCoNet in classes
    assert borrowed == set()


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


def public_objects(module=kt, prefix="kt"):
    for name in module.__all__:
        found = getattr(module, name)
        if inspect.ismodule(found):
            yield from public_objects(found, f"{prefix}.{name}")
        elif callable(found):
            yield f"{prefix}.{name}", found


def test_every_public_class_and_function_has_its_arguments_and_an_example():
    faults = []
    for name, found in public_objects():
        text = found.__doc__ or ""
        parameters = inspect.signature(found.__init__ if inspect.isclass(found) else found).parameters.values()
        named = [p.name for p in parameters if p.name != "self" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        wanted = [">>> ", *([] if found is kt.Forecast else named)]  # Its constructor is not public.
        faults += [f"{name} lacks {word}" for word in wanted if not re.search(rf"(?<!\w){word}", text)]
    assert not faults, "\n".join(faults)


def test_every_public_method_has_a_docstring():
    methods = (
        (f"{name}.{attribute}", getattr(cls, attribute))
        for name, cls in public_objects()
        if inspect.isclass(cls)
        for attribute in dir(cls)
        if not attribute.startswith("_")
        # Keras documents the methods that its subclasses override.
        and all(base.__module__.startswith("keras_tsconet") for base in cls.__mro__ if attribute in vars(base))
    )
    members = [(name, found) for name, found in methods if callable(found) or isinstance(found, property)]
    assert "kt.Forecaster.fit" in dict(members)
    assert [name for name, found in members if not inspect.getdoc(found)] == []
