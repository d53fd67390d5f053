"""The saved format: a Keras archive with two more members, one of JSON and one of arrays. No pickle."""

import io
import json
import os
import zipfile
import zlib
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from keras_tsconet import __version__
from keras_tsconet.data.calendar import times_from_json, times_to_json
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.panel import Covariates, Panel
from keras_tsconet.data.timeaxis import Step
from keras_tsconet.distributions.calibration import Calibration
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.errors import DataError
from keras_tsconet.forecaster.predictor import Facts, Predictor
from keras_tsconet.forecaster.range_check import RangeCheck
from keras_tsconet.io.atomic import atomic_path
from keras_tsconet.presets import preset_named

FORMAT_VERSION = 1
_MANIFEST, _ARRAYS = "tsconet.json", "tsconet.npz"


def check_name(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix != ".keras":
        raise DataError(f"A saved model's name must end in .keras; got {path}.")


def save(path: str | os.PathLike[str], options: dict[str, Any], fitted: Predictor) -> None:
    check_name(path)
    tail = fitted.tail
    preset, preset_arrays = fitted.preset.state()
    manifest = {
        "format_version": FORMAT_VERSION,
        "written_by": f"keras-tsconet {__version__}",
        "options": options,
        "preset": preset,
        "layout": Layout.of(tail.data, tail.columns).to_json(),
        "targets": list(tail.layout.variables),
        "step": asdict(tail.step),
        "times": times_to_json(tail.times),
        "history": fitted.history,
        "facts": asdict(fitted.facts),
    }
    groups: dict[str, dict[str, Any]] = {
        "preset": preset_arrays,
        "factors": fitted.calibration.factors,
        "calibration": {"rates": fitted.calibration.rates},
        "dependence": vars(fitted.dependence),
        "plausibility": vars(fitted.plausibility),
        "tail": {"values": tail.read()},
    }
    arrays = {f"{group}.{name}": x for group, members in groups.items() for name, x in members.items() if x is not None}
    with atomic_path(path) as draft:
        fitted.preset.model.save(draft)
        with zipfile.ZipFile(draft, "a") as archive:
            archive.writestr(_MANIFEST, json.dumps(manifest))
            with archive.open(_ARRAYS, "w", force_zip64=True) as member:
                np.savez(member, **arrays)


def peek(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Panel]:
    """The Forecaster's options and the end of its data, without loading TensorFlow."""
    manifest, arrays = _read_archive(Path(path).expanduser())
    return manifest["options"], _tail(path, manifest, arrays)


def _tail(path: str | os.PathLike[str], manifest: dict[str, Any], arrays: dict[str, np.ndarray]) -> Panel:
    try:
        columns, options = Layout.from_json(manifest["layout"]), manifest["options"]
        data = columns.label(list(np.moveaxis(arrays["tail.values"], -1, 0)), times_from_json(manifest["times"]))
        covariates = Covariates(*(tuple(options[f"{role}_covariates"]) for role in ("static", "past", "future")))
        return Panel(data, Layout.of(data, manifest["targets"]), covariates, Step(**manifest["step"]))
    except (KeyError, TypeError, ValueError) as error:
        raise _damaged(path, error) from error


def load(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Predictor]:
    """The Forecaster's options and its fitted state."""
    manifest, arrays = _read_archive(Path(path).expanduser())

    def group(name: str) -> dict[str, Any]:
        return {key.partition(".")[2]: x for key, x in arrays.items() if key.startswith(f"{name}.")}

    tail = _tail(path, manifest, arrays)
    try:
        options = manifest["options"]
        preset = preset_named(options["preset"]).restore(_read_model(path), manifest["preset"], group("preset"))
        parts = (
            Calibration(group("factors"), **group("calibration")),
            Dependence(**group("dependence")),
            RangeCheck(**group("plausibility")),
        )
        return options, Predictor(preset, *parts, tail, manifest["history"], Facts(**manifest["facts"]))
    except (KeyError, TypeError, ValueError, OSError) as error:
        raise _damaged(path, error) from error


def _read_archive(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    if not path.is_file():
        raise DataError(f"There is no model file {path}.")
    try:
        with zipfile.ZipFile(path) as archive:
            if broken := archive.testzip():
                raise zipfile.BadZipFile(f"{broken} fails its checksum")
            if _MANIFEST not in archive.namelist():
                raise DataError(f"{path} was not written by Forecaster.save. Open a plain Keras model with Keras.")
            manifest = json.loads(archive.read(_MANIFEST))
            if (version := manifest["format_version"]) > FORMAT_VERSION:
                raise DataError(
                    f"{path} has format version {version}, newer than this release, which reads up to "
                    f"{FORMAT_VERSION}. Upgrade keras-tsconet."
                )
            return manifest, dict(np.load(io.BytesIO(archive.read(_ARRAYS)), allow_pickle=False))
    except DataError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, OSError, RuntimeError) as error:
        raise _damaged(path, error) from error


def _read_model(path: str | os.PathLike[str]) -> Any:
    check_name(path)
    import_module("keras_tsconet.models")  # Keras can only rebuild the classes that have been imported.
    from keras_tsconet.runtime import keras

    return keras.saving.load_model(Path(path).expanduser(), compile=False)


def _damaged(path: str | os.PathLike[str], error: Exception) -> DataError:
    cause = str(error).strip().partition("\n")[0][:200]
    return DataError(f"{path} is damaged, or is not a saved model ({cause}). Restore it from a copy, or fit again.")
