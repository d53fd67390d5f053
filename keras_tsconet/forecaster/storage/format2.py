"""Format 2: the keys of format 1, and the class of the preset, limits, predictors, static covariates and the record."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from keras_tsconet.data.calendar import times_from_json, times_to_json
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.limits import Limits
from keras_tsconet.data.timeaxis import position, position_after
from keras_tsconet.errors import notice
from keras_tsconet.forecaster.past import Past
from keras_tsconet.forecaster.predictor import Predictor
from keras_tsconet.forecaster.predictor_series import PredictorSeries
from keras_tsconet.forecaster.storage import format1
from keras_tsconet.forecaster.storage.archive import Archive
from keras_tsconet.presets import saved_name
from keras_tsconet.presets.preset import Json

if TYPE_CHECKING:
    import keras

OPTIONS = (*format1.OPTIONS, "bounds", "ordered", "reference")
LARGEST_RECORD = 64e6  # Bytes. More gives large grids their normals from the file alone, and makes it slow to open.
_LEAD_IN = 48  # Steps before the reference period, for the seasons and SPI windows that end within it.


def encode(options: Json, fitted: Predictor) -> tuple[Json, dict[str, np.ndarray]]:
    """The manifest and the arrays."""
    past, tail, check = fitted.past, fitted.past.tail, fitted.past.range_check
    preset, preset_arrays = fitted.preset.state()
    record = past.record.isel(time=_kept_steps(past))
    manifest = {
        "options": {name: options[name] for name in OPTIONS},
        "preset_class": saved_name(type(fitted.preset)),
        "preset": preset,
        "layout": Layout.of(tail.data, tail.columns).to_json(),
        "targets": list(tail.layout.variables),
        "step": {"unit": tail.step.unit, "count": tail.step.count},
        "times": times_to_json(tail.times),
        "history": fitted.history,
        "facts": {"seed": fitted.facts.seed, "steps": fitted.facts.steps, "held_out": fitted.facts.held_out},
        "steps_with_updates": past.steps,
        "limits": fitted.limits.to_json(),
        "record_times": times_to_json(record["time"].values),
        "predictors": [] if past.predictors is None else [layout.to_json() for layout in past.predictors.layouts],
    }
    groups: dict[str, Mapping[str, np.ndarray | None]] = {
        "preset": preset_arrays,
        "factors": {name: fitted.calibration.factors[name] for name in format1.CALIBRATIONS},
        "calibration": {"rates": fitted.calibration.rates},
        "dependence": {"correlation": fitted.dependence.correlation, "fields": fitted.dependence.fields},
        "plausibility": {"places": check.places, "level": check.level, "ranges": check.ranges},
        "tail": {"values": tail.read(), "predictors": tail.predictors},
        "record": {"values": tail.layout.stack(record, dtype=_precision(past))},
        "static": past.static,
        "predictors": {}
        if past.predictors is None
        else {"used": past.predictors.used, "sources": np.array(past.predictors.sources)},
    }
    arrays = {f"{group}.{name}": x for group, members in groups.items() for name, x in members.items() if x is not None}
    return manifest, arrays


def decode_options(archive: Archive) -> Json:
    """The keywords of the Forecaster."""
    return {name: archive.manifest["options"][name] for name in OPTIONS}


def decode_past(archive: Archive) -> Past:
    """What was kept of the fitted data."""
    manifest, arrays, past = archive.manifest, archive.arrays, format1.decode_past(archive)
    layouts, reference = tuple(map(Layout.from_json, manifest["predictors"])), manifest["options"]["reference"]
    values, series = list(np.moveaxis(arrays["record.values"], -1, 0)), archive.group("predictors")
    return replace(
        past,
        tail=replace(past.tail, predictors=arrays["tail.predictors"] if layouts else None),
        record=past.tail.layout.label(values, times_from_json(manifest["record_times"])),
        steps=manifest["steps_with_updates"],
        static=archive.group("static"),
        predictors=PredictorSeries(layouts, tuple(series["sources"].tolist()), series["used"]) if layouts else None,
        asked_reference=reference and tuple(reference),
    )


def decode_fitted(archive: Archive, past: Past, model: "keras.Model") -> Predictor:
    """The fitted state around a loaded network."""
    fitted = format1.decode_fitted(archive, past, model, archive.manifest["preset_class"])
    return replace(fitted, limits=Limits.from_json(archive.manifest["limits"]))


def _precision(past: Past) -> type:
    """That of the data, since rounding could move a value across a tercile that it ties with."""
    return np.float64 if any(values.dtype == np.float64 for values in past.record.values()) else np.float32


def _kept_steps(past: Past) -> np.ndarray:
    """Of the record: the reference period and the last steps, or only those if both are too large."""
    times, tail = past.record["time"].values, past.tail
    steps = np.arange(len(times))
    latest = steps >= len(times) - tail.known_steps()
    first, stop = position(times, past.reference[0], tail.step), position_after(times, past.reference[1], tail.step)
    wanted = latest | ((steps >= first - _LEAD_IN) & (steps < stop))
    per_step = tail.layout.size * len(tail.layout.variables) * np.dtype(_precision(past)).itemsize
    if (wanted & ~latest).sum() * per_step <= LARGEST_RECORD:
        return steps[wanted]
    notice("The reference period is too large to save. For normals, terciles and SPI, give the loaded model a history.")
    return steps[latest]
