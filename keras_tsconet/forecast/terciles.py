"""The chances of below, near and above normal: the thirds of the reference years."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from keras_tsconet.errors import notice
from keras_tsconet.forecast.distribution import JointDistribution
from keras_tsconet.forecast.normals import reference_attrs
from keras_tsconet.forecast.reference import check_length, over_reference
from keras_tsconet.wording import count

CATEGORIES = ("below", "normal", "above")
_THIRDS = (1 / 3, 2 / 3)
_TIE = 1e-6  # the relative gap that is only rounding


@dataclass(frozen=True)
class Terciles:
    """Each array is `(K, 2, T, N)`, for the lower and the upper tercile, and NaN where they tie or are unknown."""

    edges: np.ndarray
    usual: np.ndarray
    """The chance of a value up to each edge in the reference years: 1/3 and 2/3, unless the edge is on an atom."""

    @classmethod
    def of(cls, forecast: JointDistribution) -> "Terciles":
        """The terciles at the forecast's times, with a notice for what has none."""
        statistics = over_reference(forecast, forecast.ticks, _edges)
        edges, usual, years = statistics[:, :2], statistics[:, 2:4], statistics[:, 4]
        check_length(forecast, years)
        tied = edges[:, 1] - edges[:, 0] <= _TIE * abs(edges[:, 1])
        for k, name in enumerate(forecast.layout.variables):
            if forecast.periods[k] is not None:
                notice(f"{name} is a direction, which has no below or above, so its terciles are left blank.")
            elif (masked := tied[k] & np.isfinite(forecast.marginals[k].mean())).any():
                notice(
                    f"The terciles of {name} tie, as in a dry season, for {count(masked.sum(), 'value')} at "
                    f"{count(masked.any(0).sum(), 'place')}. Those are masked."
                )
        return cls(np.where(tied[:, None], np.nan, edges), usual)

    def chances(self, forecast: JointDistribution) -> np.ndarray:
        """`P(Y <= edge)`."""
        known = np.isfinite(self.edges) & np.isfinite([marginal.mean() for marginal in forecast.marginals])[:, None]
        pairs = zip(forecast.marginals, self.edges, strict=True)
        return np.where(known, [[marginal.cdf(edge) for edge in edges] for marginal, edges in pairs], np.nan)


def terciles(forecast: JointDistribution) -> xr.Dataset:
    """See `Forecast.terciles`."""
    chances = np.diff(Terciles.of(forecast).chances(forecast), axis=1, prepend=0, append=1).clip(0, 1)
    result = forecast.label(list(chances), category=list(CATEGORIES))
    for name, values in result.items():
        values.attrs = {"long_name": f"tercile probability of {values.attrs.get('long_name', name)}", "units": "1"}
    return result.assign_attrs(reference_attrs(forecast))


def thresholds(forecast: JointDistribution) -> xr.Dataset:
    """See `Forecast.thresholds`."""
    edges = forecast.label(list(Terciles.of(forecast).edges), edge=["lower", "upper"])
    return edges.assign_attrs(reference_attrs(forecast))


def _edges(values: np.ndarray, period: float | None) -> list[np.ndarray]:
    """The two terciles, the usual chance of a value up to each, and the number of years."""
    ordered, years = np.sort(values, 0), np.isfinite(values).sum(0)  # NaN sorts last.
    last = np.maximum(years - 1, 0)

    def at(index: np.ndarray) -> np.ndarray:
        return np.take_along_axis(ordered, np.minimum(index, last).astype(int)[None], 0)[0]

    edges, usual = [], []
    for level in _THIRDS:
        # As numpy.nanquantile, which loops over series that have gaps.
        below, share = np.divmod(level * last, 1)
        edge = at(below) + share * (at(below + 1) - at(below))
        edges.append(np.where((years >= len(CATEGORIES)) & (period is None), edge, np.nan))
        on_atom = (edge == ordered[0]) | (edge == at(last))
        usual.append(np.where(on_atom, (ordered <= edge).sum(0) / (last + 1), level))
    return [*edges, *usual, years]
