"""A study's folder: one JSON file for each case, run and method, written as soon as it is known."""

import json
from pathlib import Path

import xarray as xr

from keras_tsconet.errors import DataError
from keras_tsconet.io.atomic import PathLike, atomic_path
from keras_tsconet.study.plan import Plan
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
        return [_read(path) for path in sorted(self.folder.glob("runs/*/*.json"))]

    def example(self, result: Result) -> xr.Dataset | None:
        path = self._path(result).with_suffix(".nc")
        return xr.load_dataset(path, engine="netcdf4") if path.exists() else None

    def _path(self, result: Result) -> Path:
        return self.folder / "runs" / result.case / f"{result.run:03d}-{result.method}.json"


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def _read(path: Path) -> Result:
    try:
        return Result(**json.loads(path.read_text(encoding="utf-8")))
    except (ValueError, TypeError) as error:
        raise DataError(f"{path} is not a stored run ({error}). Delete it, and the study will repeat it.") from error
