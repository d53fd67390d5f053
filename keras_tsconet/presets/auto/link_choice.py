"""Each variable's link and family, chosen by how a quick forecast on that scale scores on the validation period."""

import warnings

import numpy as np

from keras_tsconet.data.calendar import Cycle
from keras_tsconet.data.climatology import Climatology
from keras_tsconet.data.kinds import Kind, kind_of
from keras_tsconet.data.panel import Panel
from keras_tsconet.distributions.families import SinhArcsinh, family_named
from keras_tsconet.distributions.linked import Placement, snapped
from keras_tsconet.distributions.links import LINKS, HalfAngle, Link, Ratio, SquareRoot
from keras_tsconet.errors import DataError, notice
from keras_tsconet.presets.preset import Settings

_TRIAL_VALUES = 40_000  # More makes the choice steadier, and the fit slower.
_LEVELS = (np.arange(10) + 0.5) / 10
_OFTEN_AT_LOWEST = 0.15  # From this share on, the quick forecast is too unlike the real one to choose for it.


def choose_scales(
    panel: Panel,
    sample: np.ndarray,
    train: int,
    cycles: tuple[Cycle, ...],
    settings: Settings,
    allowed: tuple[str, ...],
) -> tuple[tuple[Link, ...], tuple[str, ...]]:
    """The link and the family of each variable, from a `(T, n, ·)` sample of the panel."""
    links: list[Link] = []
    families, clock = [], panel.clock(range(len(sample)))
    for k, name in enumerate(panel.layout.variables):
        values, named = sample[..., k], settings.marginals.get(name)
        low, high = settings.bounds.get(name, (-np.inf, np.inf))
        if named and family_named(named).is_amount:
            _check_amount(name, named, values, low)
            links.append(Ratio(0.0, high))
        elif kind_of(name, panel.layout.attrs[name]) is Kind.DIRECTION and np.isinf([low, high]).all():
            links.append(HalfAngle())
        else:
            plain, *others = (kind(low, high) for kind in LINKS.values() if kind.suits(low, high))
            others = [] if named else [link for link in others if link.name in allowed]
            links.append(_best([plain, *others], values, clock, train, cycles, settings.horizon))
        if low == 0 and (least := np.nanmin(values)) < -1e-4 * np.nanstd(values):
            notice(f"{name} cannot be negative, so its few negative values, down to {least:g}, count as 0.")
        families.append(named or SinhArcsinh.name)
    return tuple(links), tuple(families)


def series_size(values: np.ndarray, link: Link) -> np.ndarray:
    """The size of each of `(T, n)` series: its mean above the lowest value, or else its deviation."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        size = np.nanmean(np.maximum(values - link.low, 0), 0) if link.is_sized else np.nanstd(values, 0)
    return np.where(size > 1e-25, size, 1).astype(np.float32)


def _check_amount(name: str, family: str, values: np.ndarray, low: float) -> None:
    if low < 0 and np.nanmin(values) < -1e-4 * np.nanstd(values):
        raise DataError(f"{name} goes down to {np.nanmin(values):g}, so it cannot be {family}. Choose another.")


def _best(
    links: list[Link], values: np.ndarray, clock: np.ndarray, train: int, cycles: tuple[Cycle, ...], horizon: int
) -> Link:
    if len(links) == 1:
        return links[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        values = values[:, np.nanstd(values[:train], 0) > 0][:, : max(4, _TRIAL_VALUES // len(values))]
        root = next((link for link in links if isinstance(link, SquareRoot)), links[0])
        at_lowest = snapped(values, root, series_size(values, root)) <= root.low
        if at_lowest.sum() > _OFTEN_AT_LOWEST * np.isfinite(values).sum() and np.isinf(root.high):
            return root
        if not np.isfinite(values[train:]).any():
            return links[0]
        scores = [_trial(link, values, clock, train, cycles, horizon) for link in links]
    return links[int(np.argmin(np.nan_to_num(scores, nan=np.inf)))]


def _trial(
    link: Link, values: np.ndarray, clock: np.ndarray, train: int, cycles: tuple[Cycle, ...], horizon: int
) -> float:
    """The validation CRPS of an autoregression on the link's scale, with its training residuals as the distribution."""
    size = series_size(values[:train], link)
    x = link.forward(snapped(values, link, size), size)[..., None]
    climatology = Climatology.fit(x[:train], clock[:train], cycles)
    normal, spread = climatology.normal(clock)[..., 0], climatology.spread(clock)[..., 0] + 1e-9
    anomalies = (x[..., 0] - normal) / spread
    known = np.nan_to_num(anomalies)
    sums = np.cumsum(np.r_[np.zeros((12, known.shape[1])), known], 0)
    inputs = np.stack([known, (sums[12:] - sums[:-12]) / 12], -1)
    total = 0.0
    for lead in {1, (horizon + 1) // 2, horizon}:
        later, fitted = anomalies[lead:], slice(train - lead)
        seen = np.isfinite(later[fitted])
        if not seen.any():
            continue
        mean = inputs[:-lead] @ np.linalg.lstsq(inputs[fitted][seen], later[fitted][seen])[0]
        quantiles = mean[train - lead :] + np.quantile((later - mean)[fitted][seen], _LEVELS)[:, None, None]
        miss = values[train:] - Placement(link, normal[train:], spread[train:], size).values(quantiles)
        level = _LEVELS[:, None, None]
        total += np.nanmean(np.maximum(level * miss, (level - 1) * miss) / np.nanstd(values[:train], 0))
    return total
