"""The pipeline in a saved file. Every key is spelled out, since saved files hold them."""

from collections.abc import Mapping

import numpy as np

from keras_tsconet.data.calendar import Cycle
from keras_tsconet.data.climatology import Climatology
from keras_tsconet.data.neighbourhood import GridNeighbourhood, StationNeighbourhood
from keras_tsconet.distributions.links import LINKS
from keras_tsconet.presets.auto.linear_path import LinearPath
from keras_tsconet.presets.auto.modes import FieldPath, PredictorModes
from keras_tsconet.presets.auto.normals import Normals
from keras_tsconet.presets.auto.pipeline import Features, Pipeline
from keras_tsconet.presets.auto.scale_path import ScalePath
from keras_tsconet.presets.auto.seasonal_gain import SeasonalGain
from keras_tsconet.presets.auto.spec import FeatureSpec
from keras_tsconet.presets.preset import Json

# Each maps a saved key to an attribute, which may be renamed.
_SPEC = {
    "families": "families",
    "past": "past",
    "future": "future",
    "horizon": "horizon",
    "views": "n_views",
    "step": "step",
    "middle": "middle",
    "span": "span",
    "blocks": "blocks",
    "trend": "has_trend",
    "facts": "n_facts",
    "lookback": "lookback",
    "windows": "windows",
    "shift_windows": "shift_windows",
    "persistence": "persistence",
    "limits": "limits",
    "floors": "floors",
}
_NORMALS = {
    "size": "size",
    "normal": "harmonics",
    "spread": "spreads",
    "trend": "trend",
    "count": "count",
    "persistence": "persistence",
    "drift": "drift",
    "loadings": "loadings",
    "still": "still",
    "facts": "facts",
}
_LINEAR = {"linear": "weights", "penalties": "penalties", "grams": "grams"}
_SCALE = {"scale_constant": "constant", "scale_weights": "weights"}
_FIELD = {"anchors": "anchors", "patterns": "patterns", "mode_weights": "weights"}


def encode(pipeline: Pipeline) -> tuple[Json, dict[str, np.ndarray]]:
    """JSON and arrays."""
    spec, field = pipeline.spec, pipeline.features.field
    saved = {key: getattr(spec, name) for key, name in _SPEC.items()}
    saved["links"] = [
        [link.name, *(end if np.isfinite(end) else None for end in (link.low, link.high))] for link in spec.links
    ]
    saved["cycles"] = [[cycle.name, cycle.period, cycle.harmonics] for cycle in spec.cycles]
    saved |= {"steps": pipeline.steps, "group_sizes": [len(group) for group in pipeline.sample]}
    near = pipeline.features.neighbourhood
    saved |= {"grid": isinstance(near, GridNeighbourhood), "scales": near.scales}
    parts = (
        (pipeline.features.normals, _NORMALS),
        (pipeline.linear, _LINEAR),
        (pipeline.scale, _SCALE),
        (field, _FIELD),
    )
    return saved, {
        **{key: getattr(part, name) for part, keys in parts for key, name in keys.items()},
        "predictor_normal": field.predictors.climatology.normal_weights,
        "predictor_patterns": field.predictors.patterns,
        "gain": pipeline.features.gain.weights,
        "lat": near.lat,
        "lon": near.lon,
        "sample": np.concatenate(pipeline.sample),
    }


def decode(saved: Json, arrays: Mapping[str, np.ndarray]) -> Pipeline:
    """The inverse of `encode`."""

    def part(keys: Mapping[str, str]) -> dict[str, np.ndarray]:
        return {name: arrays[key] for key, name in keys.items()}

    cycles = tuple(Cycle(*cycle) for cycle in saved["cycles"])
    links = tuple(
        LINKS[name](-np.inf if low is None else low, np.inf if high is None else high)
        for name, low, high in saved["links"]
    )
    plain: Json = {
        name: tuple(saved[key]) if isinstance(saved[key], list) else saved[key] for key, name in _SPEC.items()
    }
    normal = arrays["predictor_normal"]
    predictors = PredictorModes(Climatology(cycles, normal, np.ones_like(normal)), arrays["predictor_patterns"])
    field = FieldPath(predictors=predictors, **part(_FIELD))
    near = (GridNeighbourhood if saved["grid"] else StationNeighbourhood)(arrays["lat"], arrays["lon"], saved["scales"])
    spec = FeatureSpec(links=links, cycles=cycles, **plain)
    features = Features(spec, Normals(**part(_NORMALS)), field, near, SeasonalGain(arrays["gain"]))
    sample = np.split(arrays["sample"], np.cumsum(saved["group_sizes"])[:-1])
    return Pipeline(features, LinearPath(**part(_LINEAR)), ScalePath(**part(_SCALE)), sample, saved["steps"])
