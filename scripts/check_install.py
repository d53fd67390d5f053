"""Install the package as its users do, each time into a fresh environment outside the checkout, and run the commands.

    python scripts/check_install.py            # a built wheel, then pip install git+file://...
    python scripts/check_install.py --lowest   # the lower bounds in pyproject.toml, with some of the tests

Needs git and uv. What is checked is the last commit, not the working tree.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
LOWEST_TESTS = ["tests/io", "tests/scores", "tests/plots", "tests/report", "tests/cli/test_forecast.py"]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}


def run(*command: str | Path, cwd: Path) -> None:
    print("$", *command, flush=True)
    subprocess.run(command, cwd=cwd, env=ENVIRONMENT, check=True)


def new_environment(folder: Path) -> Path:
    """The `bin` of an environment with nothing in it."""
    run("uv", "venv", "--quiet", "--python", sys.executable, folder, cwd=folder.parent)
    return folder / "bin"


def uv_install(programs: Path, *arguments: str | Path) -> None:
    run("uv", "pip", "install", "--quiet", "--python", programs / "python", *arguments, cwd=programs.parent)


def check_commands(programs: Path) -> None:
    run(programs / "tsconet", "demo", "--out", "demo", cwd=programs.parent)
    if not (programs.parent / "demo" / "report.html").is_file():
        sys.exit("The demo wrote no report.")
    outlook = "demo/synthetic-gauges.csv --regions demo/districts.geojson --out outlook.csv --report outlook.html"
    run(programs / "tsconet", "outlook", *outlook.split(), cwd=programs.parent)
    if not all((programs.parent / name).is_file() for name in ("outlook.csv", "outlook.html")):
        sys.exit("The outlook wrote no table or no report.")


def check_missing_extras(programs: Path) -> None:
    for extra, arguments in (
        ("parquet", "simulate --out field.parquet"),
        ("zarr", "simulate --out field.zarr"),
        ("dask", "study --quick"),
    ):
        command = [programs / "tsconet", *arguments.split()]
        result = subprocess.run(command, cwd=programs.parent, env=ENVIRONMENT, capture_output=True, text=True)
        if result.returncode != 2 or "pip install" not in result.stderr or f"[{extra}]" not in result.stderr:
            sys.exit(f"Without the {extra} extra, `tsconet {arguments}` gave no install command:\n{result.stderr}")


def check_wheel(source: Path, scratch: Path) -> None:
    run("uv", "build", "--quiet", "--out-dir", scratch / "dist", source, cwd=scratch)
    (wheel,) = (scratch / "dist").glob("*.whl")
    files = {path.relative_to(source).as_posix() for path in (source / "keras_tsconet").rglob("*") if path.is_file()}
    with zipfile.ZipFile(wheel) as archive:
        if absent := (files | {"keras_tsconet/py.typed"}) - set(archive.namelist()):
            sys.exit(f"The wheel lacks {', '.join(sorted(absent))}.")
    programs = new_environment(scratch / "wheel")
    uv_install(programs, wheel)
    check_missing_extras(programs)
    check_commands(programs)


def check_git(source: Path, scratch: Path) -> None:
    programs = new_environment(scratch / "git")
    uv_install(programs, "pip")
    run(programs / "pip", "install", "--quiet", "--no-compile", f"git+{source.as_uri()}", cwd=scratch)
    check_commands(programs)


def check_lowest(source: Path, scratch: Path) -> None:
    programs = new_environment(scratch / "lowest")
    # Only an editable install makes uv count the package's own dependencies as direct ones.
    uv_install(programs, "--resolution", "lowest-direct", "--editable", f"{source}[dev]")
    run("uv", "pip", "list", "--python", programs / "python", cwd=scratch)
    check_commands(programs)
    run(programs / "pytest", "-q", *LOWEST_TESTS, cwd=source)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--lowest", action="store_true", help="check the lower bounds of the dependencies")
    checks = [check_lowest] if parser.parse_args().lowest else [check_wheel, check_git]
    ENVIRONMENT.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory(prefix="tsconet-install-") as folder:
        scratch = Path(folder)
        try:
            run("git", "clone", "--quiet", CHECKOUT, "source", cwd=scratch)
            for check in checks:
                check(scratch / "source", scratch)
        except subprocess.CalledProcessError as error:
            sys.exit(f"{Path(error.cmd[0]).name} failed with status {error.returncode}.")
    print("Every install works.")


if __name__ == "__main__":
    main()
