"""From raw values at some places to the network's inputs, and from its outputs to the user's units."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from keras_tsconet.data.climatology import Climatology
from keras_tsconet.data.neighbourhood import Stencil
from keras_tsconet.presets.auto_v1 import features
from keras_tsconet.presets.auto_v1.features import Recipe
from keras_tsconet.presets.parameters import Parameters

Arrays = dict[str, Any]
_RAREST = 1e-3
_LARGEST_RARE_VALUE = 2  # In usual wet values.


@dataclass
class Pipeline:
    """Everything but the network. Examples are rows, by place and then by origin. `xp` is NumPy or `keras.ops`."""

    recipe: Recipe
    climatology: Climatology
    places: np.ndarray
    """`(N, ·)` facts about each place, standardised."""
    linear: np.ndarray
    """`(F, H, K)` weights of the linear path on `views` and `summary`."""
    linear_future: np.ndarray
    """`(H * covariates, H, K)` weights on the values known ahead; a lead uses none that lie beyond it."""
    errors: np.ndarray
    """`(H + 1, K)`: the usual size of a departure, then that of the linear path's error at each lead."""

    def at(self, places: np.ndarray) -> "Pipeline":
        return replace(self, climatology=self.climatology.at(places), places=self.places[places])

    def describe(
        self, values: Any, clock: Any, origins: np.ndarray, horizon: int, stencil: Stencil, xp: Any = np
    ) -> Arrays:
        """Rows from `(T, inputs, C)` values, which run from `memory` steps before each origin to `horizon` after."""
        recipe, own = self.recipe, self.climatology.at(stencil.own)
        departures = features.anomalies(recipe, self.climatology, values, clock, xp)
        usable = features.varies(recipe, self.climatology)
        targets = np.int32(origins[:, None] + np.arange(1, horizon + 1))
        later = xp.take(xp.take(departures, stencil.own, axis=1), targets, axis=0)
        first = recipe.targets + recipe.past
        arrays = {
            **features.describe_past(recipe, departures, usable, origins, stencil, xp),
            **features.describe_targets(recipe, own, later, xp.take(clock, targets, axis=0), xp),
            "departure": xp.transpose(later[..., : recipe.targets], (2, 0, 1, 3)),
            "place": np.repeat(self.places[stencil.own, None], len(origins), 1),
            "wet value": np.repeat(self._usual_wet_value(own)[:, None], len(origins), 1),
            "varies": np.repeat(usable[stencil.own, None, : recipe.targets], len(origins), 1),
        }
        arrays["future"] = arrays["future"] * np.float32(usable[stencil.own, None, None, first : first + recipe.future])
        rows = len(stencil.own) * len(origins)
        return {name: xp.reshape(x, (rows, *x.shape[2:])) for name, x in arrays.items()}

    def linear_inputs(self, rows: Arrays, xp: Any = np) -> list[Any]:
        count = rows["views"].shape[0]
        return [
            xp.reshape(x, (count, int(np.prod(x.shape[1:])))) for x in (rows["views"], rows["summary"], rows["future"])
        ]

    def linear_mean(self, rows: Arrays, xp: Any = np) -> Any:
        """`(rows, H, K)` departures."""
        views, summary, future = self.linear_inputs(rows, xp)
        weights = (*np.split(self.linear, [views.shape[1]]), self.linear_future)
        return sum(xp.tensordot(x, w, 1) for x, w in zip((views, summary, future), weights, strict=True) if len(w))

    def network_inputs(self, rows: Arrays, leads: np.ndarray, xp: Any = np) -> Arrays:
        """The inputs of `SharedTSCoNet`, for the `(J,)` or `(rows, J)` leads."""

        def pick(x: Any) -> Any:
            return xp.take(x, leads - 1, axis=1) if leads.ndim == 1 else np.take_along_axis(x, leads[..., None] - 1, 1)

        amounts = np.array(self.recipe.amounts, np.int32)
        placing = np.eye(self.recipe.targets, dtype=np.float32)[amounts]
        linear, normal = pick(self.linear_mean(rows, xp)), self.offset(pick(rows["normal"]), pick(rows["spread"]), xp)
        # An amount falls towards zero by a ratio. A mean of nothing would make any rain a huge surprise.
        room = xp.maximum(normal, _RAREST)
        linear = xp.where((linear < 0) & (self._is_amount > 0), room * xp.expm1(xp.minimum(linear, 0) / room), linear)
        dry = xp.clip(_finite(pick(rows["dry"]), xp), _RAREST, 1 - _RAREST)
        dry = xp.log(dry / (1 - dry))
        ones = xp.ones_like(linear[..., :1])
        timing = np.float32(np.stack([1 / leads, np.log(leads) / 3], -1)) * ones
        wetness = xp.log(xp.maximum(xp.take(normal, amounts, axis=-1), 0) + 0.05)
        ahead = [timing, pick(rows["season"]), pick(rows["future"]), linear, wetness, dry / 4]
        return {
            "views": rows["views"],
            "habits": xp.concatenate([rows["habits"], rows["freshness"], rows["place"]], axis=-1),
            "ahead": xp.concatenate(ahead, axis=-1),
            "start": normal + linear,
            "normal": normal,
            "base": self.errors[leads] * ones,
            "dry": xp.tensordot(dry, placing, 1) if len(amounts) else xp.zeros_like(linear),
        }

    def offset(self, normal: Any, spread: Any, xp: Any = np) -> Any:
        """What the network's targets add to a departure: an amount keeps its zero, the rest are centred."""
        return _finite(normal / spread, xp) * self._is_amount

    def finish(self, rows: Arrays, leads: np.ndarray, outputs: Arrays, xp: Any = np) -> Parameters:
        """`(rows, J, K)` parameters in the user's units."""
        normal, scale = (xp.take(rows[name], leads - 1, axis=1) for name in ("normal", "spread"))
        mean, spread, shape = outputs["mean"], outputs["spread"], outputs["shape"]
        # With its own latest values missing, a series is less sure than the network has ever seen it.
        stale = (1 - rows["freshness"][:, None] ** 2) * (1 - self._is_amount)
        spread = xp.sqrt(spread**2 + stale * xp.maximum(self.errors[0] ** 2 - spread**2, 0))
        # Harmonics ripple through a dry season. A rare value must not grow huge to account for the ripple in the mean.
        dry = shape * self._is_amount
        most = _LARGEST_RARE_VALUE * rows["wet value"][:, None] * (1 - dry)
        kept = xp.where(mean * dry > most, most / xp.maximum(mean * dry, 1e-12), np.float32(1))
        mean, spread = normal * (1 - self._is_amount) + scale * mean * kept, spread * kept
        # A series that never changed is forecast to stay as it is.
        constant, level = ~rows["varies"][:, None], xp.maximum(normal, scale)
        is_amount, always_dry = self._is_amount > 0, normal <= scale
        return Parameters(
            xp.where(constant, xp.where(is_amount, xp.where(always_dry, 1e-6 * scale, level), normal), mean),
            xp.where(constant, scale, scale * spread),
            xp.where(constant & is_amount, xp.where(always_dry, np.float32(1 - 1e-6), np.float32(0)), shape),
        )

    def _usual_wet_value(self, climatology: Climatology) -> np.ndarray:
        """`(n, K)`: an amount's mean when it is not zero, in spreads."""
        recipe, normal, spread = self.recipe, climatology.normal_weights[0], climatology.spread_weights[0]
        values, amounts = np.ones((len(normal), recipe.targets), np.float32), recipe.amounts
        wet = np.maximum(1 - normal[:, recipe.channels :], _RAREST)
        values[:, amounts] = np.fmax(normal[:, amounts] / (wet * spread[:, amounts] + 1e-30), 1)
        return values

    @property
    def _is_amount(self) -> np.ndarray:
        return np.isin(np.arange(self.recipe.targets), self.recipe.amounts).astype(np.float32)


def _finite(x: Any, xp: Any) -> Any:
    return xp.where(xp.isnan(x), np.float32(0), x)
