"""The linear paths' forecast of each variable, which the network corrects, and the network's inputs."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypedDict

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, single, zero_if_nan
from keras_tsconet.distributions.families import family_named
from keras_tsconet.distributions.linked import Placement
from keras_tsconet.distributions.links import Link
from keras_tsconet.presets.auto.examples import Examples, network_columns
from keras_tsconet.presets.auto.features import Role
from keras_tsconet.presets.auto.linear_path import LinearPath
from keras_tsconet.presets.auto.repeats import with_repeats
from keras_tsconet.presets.auto.scale_path import ScalePath
from keras_tsconet.presets.auto.spec import FeatureSpec

_LEAST_RESULTANT = 0.35  # Where the wind has no usual direction, this makes the forecast about even round the circle.
_MOST_CENSORED_WIDENING = 4.0  # More suits rarer rain, and allows a larger downpour in a dry season.
_CERTAIN = 1e-6


class NetworkInputs(TypedDict):
    """See `LocalTSCoNet`."""

    history: Array
    context: Array
    future: Array
    linear_mean: Array
    residual_scale: Array
    low: Array
    high: Array


class _Output(NamedTuple):
    """An output's `(R, J)` forecast on its link's scale: `normal + spread · (mean ± scale)`."""

    mean: Array
    scale: Array
    normal: Array
    spread: Array


class _Variable(NamedTuple):
    """A variable's `(R, J)` forecast in the standardised units of `placement`."""

    mean: Array
    scale: Array
    low: Array
    high: Array
    placement: Placement


@dataclass(frozen=True)
class FirstGuess:
    """For `R` examples at `J` leads: each variable's placement, and the network's inputs in its units."""

    placements: list[Placement]
    inputs: NetworkInputs
    certain: Array
    """`(R, J, K)`: where the series is constant, or in a still season."""

    @classmethod
    def of(
        cls,
        spec: FeatureSpec,
        linear: LinearPath,
        scales: ScalePath,
        examples: Examples,
        leads: np.ndarray,
        xp: ArrayOps = NUMPY,
    ) -> Self:
        """For `(J,)` leads, or `(R, J)` with each row's own. `history` holds positions in `examples.frames`."""
        by_lead = (
            linear.mean(examples, xp),
            scales.scale(examples.scale_features, xp),
            examples.normal,
            examples.spread,
        )
        mean, scale, normal, spread, still, ahead = (
            at_leads(x, leads, xp) for x in (*by_lead, examples.still, examples.lead_features)
        )
        repeated = (at_leads(examples.last_year, leads, xp) - normal) / spread
        mean, scale = with_repeats(mean, scale, repeated, examples.yearly_change[:, None], xp)
        # With its own latest values missing, a series is less sure than the examples have ever shown.
        scale = xp.sqrt(scale**2 + (1 - examples.recency[:, None] ** 2) * xp.maximum(1 - scale**2, 0.0))
        outputs = [_Output(*(x[..., m] for x in (mean, scale, normal, spread))) for m in range(spec.outputs)]
        sines, constant = dict(zip(spec.directions, outputs[spec.variables :], strict=True)), ~examples.varies[:, None]
        variables, hints = [], [zero_if_nan(xp.log(spread / (examples.usual_spread[:, None] + 1e-30)), xp)]
        for k, link in enumerate(spec.links):
            if k in sines:
                variables.append(_direction(link, outputs[k], sines[k], xp))
                hints.append(zero_if_nan(xp.log(variables[k].placement.unit), xp)[..., None] / 2)
                continue
            anchor, is_amount = (
                examples.size[:, k, None] * xp.ones_like(mean[..., k]),
                family_named(spec.families[k]).is_amount,
            )
            v = _on_a_line(
                Placement(link, *outputs[k][2:], anchor, xp), outputs[k], is_amount, still[..., k], constant[..., k]
            )
            rooms = [
                room for room, end in ((v.mean - v.low, link.low), (v.high - v.mean, link.high)) if math.isfinite(end)
            ]
            hints += [xp.log(xp.clip(room / v.scale, 0.05, 8.0))[..., None] for room in rooms]
            variables.append(v)
        means, sizes, low, high = (xp.stack([v[i] for v in variables], axis=-1) for i in range(4))
        timing = single(np.stack([1 / leads, np.log(leads) / 3], -1)) * xp.ones_like(means[..., :1])
        ahead = xp.take(ahead, network_columns(spec, Role.LEAD), axis=-1)
        context = [
            xp.take(examples.origin_features, network_columns(spec, Role.ORIGIN), axis=-1),
            xp.log(xp.take(examples.scale_features, network_columns(spec, Role.SCALE), axis=-1) + 0.1) / 2,
            examples.recency - 1,
        ]
        inputs = NetworkInputs(
            history=examples.lookback,
            context=xp.concatenate(context, axis=-1),
            future=xp.concatenate(
                [timing, ahead, mean, xp.log(sizes) / 2, *(xp.clip(x, -4.0, 4.0) for x in hints)], axis=-1
            ),
            linear_mean=means,
            residual_scale=sizes,
            low=low,
            high=high,
        )
        return cls([v.placement for v in variables], inputs, still | constant[..., : spec.variables])


def at_leads(x: Array, leads: np.ndarray, xp: ArrayOps = NUMPY) -> Array:
    """`(R, H, ·)` to `(R, J, ·)`."""
    if leads.ndim == 1:
        return xp.take(x, np.int32(leads - 1), axis=1)
    return x[np.arange(len(x))[:, None], leads - 1]


def _direction(link: Link, cos: _Output, sin: _Output, xp: ArrayOps) -> _Variable:
    """The mean vector gives the direction, and the scatter about it over twice its length the half angle's scale."""
    x, y = (part.normal + part.spread * part.mean for part in (cos, sin))
    scatter = xp.sqrt((cos.spread * cos.scale) ** 2 + (sin.spread * sin.scale) ** 2)
    unit = scatter / (2 * xp.maximum(xp.sqrt(x**2 + y**2), _LEAST_RESULTANT))
    placement, ones = Placement(link, 0 * unit, unit, xp.arctan2(y, x) * (180 / math.pi), xp), xp.ones_like(cos.mean)
    return _Variable(0 * ones, ones, -1e6 * ones, 1e6 * ones, placement)


def _on_a_line(placement: Placement, output: _Output, is_amount: bool, still: Array, constant: Array) -> _Variable:
    xp, link, mean, scale = placement.xp, placement.link, output.mean, output.scale
    floor = link.ends(placement.anchor, xp)[0]
    if is_amount:  # Its family has a zero of its own.
        mean = mean + xp.clip(zero_if_nan((output.normal - floor) / output.spread, xp), -1e6, 1e6)
        placement = replace(placement, origin=floor + 0 * output.normal)
    low, high = (xp.where(xp.isnan(edge), far, edge) for edge, far in zip(placement.edges(), (-9.0, 9.0), strict=True))
    if not is_amount and (math.isfinite(link.low) or math.isfinite(link.high)):
        scale = scale * _censored_widening(xp.minimum(-low, high), xp)
    if math.isfinite(link.low):
        at_floor = still | (constant & (output.normal <= floor + 10 * output.spread))
        origin = xp.where(at_floor, floor - 2 + 0 * output.normal, placement.origin)
        placement = replace(placement, origin=origin, unit=xp.where(at_floor, _CERTAIN, placement.unit))
    return _Variable(mean, scale, low, high, placement)


def _censored_widening(distance: Array, xp: ArrayOps) -> Array:
    """A normal's deviation over that of its censored values, whose mean is `distance` of theirs from the bound."""
    distance = xp.clip(distance, 0.05, 10.0)
    return xp.minimum(xp.sqrt(1 + 1.2 * xp.exp(-0.5 * distance**2) / distance**2.25), _MOST_CENSORED_WIDENING)
