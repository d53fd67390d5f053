"""A study's folder. Its results are the rows of `runs.csv` and `scores.csv`.

While the study runs, each new result is a small file of its own, so that an interruption loses nothing. `gather` moves
those into the tables.
"""

import csv
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from keras_tsconet.errors import DataError
from keras_tsconet.io.atomic import PathLike, atomic_path
from keras_tsconet.io.formulas import unescape_formula
from keras_tsconet.io.write import write_table
from keras_tsconet.study import summary
from keras_tsconet.study.plan import Key, Plan
from keras_tsconet.study.result import Result

_MARK = ".tsconet-study"


class Store:
    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder).expanduser()

    def open_for(self, plan: Plan) -> list[Result]:
        """Make the folder if need be and return its results, unless they have other settings than `plan`."""
        if self.folder.exists() and not (self.folder / _MARK).exists() and not _is_empty_folder(self.folder):
            raise DataError(f"{self.folder} exists and is not a study. Give --out a new or empty folder.")
        results = self.results()
        for result in results:
            wanted = plan.cases[result.case].settings if result.case in plan.cases else plan.settings.to_json()
            stored = result.settings
            if changes := [f"{k} {stored.get(k)}, not {v}" for k, v in wanted.items() if stored.get(k) != v]:
                raise DataError(
                    f"{self.folder} holds runs of {result.case} with other settings: {'; '.join(changes)}. "
                    "Use the same options and data as before, or give --out a new folder."
                )
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / _MARK).touch()
        return results

    def save(self, result: Result) -> None:
        path = self._path(result)
        path.parent.mkdir(parents=True, exist_ok=True)
        # The JSON file marks the run as done, so it comes last.
        if result.example is not None:
            with atomic_path(path.with_suffix(".nc")) as draft:
                result.example.to_netcdf(draft, engine="netcdf4")
        fields = {name: value for name, value in vars(result).items() if name != "example"}
        with atomic_path(path) as draft:
            draft.write_text(json.dumps(fields, indent=1, allow_nan=False) + "\n", encoding="utf-8")

    def results(self) -> list[Result]:
        newer = {result.key: result for result in map(_read, sorted(self.folder.glob("runs/*/*.json")))}
        return list((self._gathered() | newer).values())

    def gather(self, results: Sequence[Result]) -> None:
        """Write the tables of all `results`, and delete their own files."""
        write_table(summary.scores_table(results), self.folder / "scores.csv")
        write_table(summary.runs_table(results), self.folder / "runs.csv")
        with atomic_path(self.folder / "settings.json") as draft:
            settings = {result.case: result.settings for result in results}
            draft.write_text(json.dumps(settings, indent=1) + "\n", encoding="utf-8")
        for result in results:
            self._path(result).unlink(missing_ok=True)

    def example(self, result: Result) -> xr.Dataset | None:
        path = self._path(result).with_suffix(".nc")
        return xr.load_dataset(path, engine="netcdf4") if path.exists() else None

    def _gathered(self) -> dict[Key, Result]:
        """A run whose row has been deleted from `runs.csv` is not done, whatever `scores.csv` holds."""
        results: dict[Key, Result] = {}
        if not (self.folder / "settings.json").exists():
            return results
        with _damage_in(self.folder, "Restore settings.json, runs.csv and scores.csv, or give --out a new folder."):
            settings = json.loads((self.folder / "settings.json").read_text(encoding="utf-8"))
            for key, row in _rows(self.folder / "runs.csv"):
                if row["case"] in settings:  # If not, `gather` was cut short, and the run still has its own file.
                    results[key] = Result.of_row(row, settings[row["case"]])
            for key, row in _rows(self.folder / "scores.csv"):
                if key in results and row["score"] not in summary.DERIVED:
                    results[key].scores.setdefault(row["score"], {})[row["variable"]] = float(row["value"])
        return results

    def _path(self, result: Result) -> Path:
        return self.folder / "runs" / result.case / f"{result.run:03d}-{result.method}.json"


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def _read(path: Path) -> Result:
    with _damage_in(path, "Delete it, and the study will repeat that run."):
        return Result(**json.loads(path.read_text(encoding="utf-8")))


def _rows(path: Path) -> Iterator[tuple[Key, dict[str, str]]]:
    with path.open(encoding="utf-8", newline="") as file:
        for cells in csv.DictReader(file):
            row = {column: unescape_formula(text) for column, text in cells.items()}
            yield (row["case"], int(row["run"]), row["method"]), row


@contextmanager
def _damage_in(path: Path, advice: str) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, KeyError, TypeError, ValueError) as error:
        raise DataError(f"{path} is damaged ({type(error).__name__}: {error}). {advice}") from error
