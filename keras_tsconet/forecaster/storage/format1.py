"""Format 1, which release 0.1.0 wrote. It is only read, and this file spells out its keys for good."""

from typing import TYPE_CHECKING

import numpy as np

from keras_tsconet.data.calendar import times_from_json
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.limits import Limits
from keras_tsconet.data.panel import Covariates, Panel
from keras_tsconet.data.timeaxis import Step
from keras_tsconet.distributions.calibration import Calibration
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.forecaster.past import Past
from keras_tsconet.forecaster.predictor import Facts, Predictor
from keras_tsconet.forecaster.range_check import RangeCheck
from keras_tsconet.forecaster.storage.archive import Archive
from keras_tsconet.presets import saved_preset
from keras_tsconet.presets.preset import Json

if TYPE_CHECKING:
    import keras

OPTIONS = (
    *("preset", "lookback", "horizon", "seed", "marginals", "calibration", "epochs", "method", "refine_rate"),
    *("static_covariates", "past_covariates", "future_covariates"),
)
CALIBRATIONS = ("adaptive", "coverage", "variance", "none")
_PRESETS = {"auto": "auto_v1", "paper": "paper"}


def decode_options(archive: Archive) -> Json:
    """The keywords of the Forecaster."""
    return {name: archive.manifest["options"][name] for name in OPTIONS}


def decode_past(archive: Archive) -> Past:
    """The end of the fitted data, which is all of its record that this format holds."""
    manifest, arrays, options = archive.manifest, archive.arrays, archive.manifest["options"]
    columns = Layout.from_json(manifest["layout"])
    data = columns.label(list(np.moveaxis(arrays["tail.values"], -1, 0)), times_from_json(manifest["times"]))
    covariates = Covariates(*(tuple(options[f"{role}_covariates"]) for role in ("static", "past", "future")))
    step = Step(manifest["step"]["unit"], manifest["step"]["count"])
    tail = Panel(data, Layout.of(data, manifest["targets"]), covariates, step)
    range_check = RangeCheck(*(arrays[f"plausibility.{name}"] for name in ("places", "level", "ranges")))
    record = tail.between(0, tail.known_steps()).data[list(tail.layout.variables)]
    return Past(tail, record, manifest["facts"]["steps"], range_check)


def decode_fitted(archive: Archive, past: Past, model: "keras.Model", preset: str | None = None) -> Predictor:
    """The fitted state around a loaded network. `preset` names its class, if that is not the one of release 0.1.0."""
    manifest, arrays, facts = archive.manifest, archive.arrays, archive.manifest["facts"]
    kind = saved_preset(preset or _PRESETS[manifest["options"]["preset"]])
    return Predictor(
        kind.restore(model, manifest["preset"], archive.group("preset")),
        Calibration({name: arrays[f"factors.{name}"] for name in CALIBRATIONS}, arrays["calibration.rates"]),
        Dependence(arrays["dependence.correlation"], arrays.get("dependence.fields")),
        past,
        Limits(),
        manifest["history"],
        Facts(facts["seed"], facts["steps"], facts["held_out"]),
    )
