"""One pass over a panel, tile by tile, that gives every series its `Normals`."""

import warnings
from dataclasses import dataclass, fields, replace

import numpy as np

from keras_tsconet.data.arrays import single
from keras_tsconet.data.climatology import Climatology, frequencies, harmonic_basis
from keras_tsconet.data.panel import Panel
from keras_tsconet.distributions.linked import snapped
from keras_tsconet.presets.auto.link_choice import series_size
from keras_tsconet.presets.auto.normals import Normals, bin_count, season_bins
from keras_tsconet.presets.auto.short_records import borrow_for_short_records, notice_unseen_seasons
from keras_tsconet.presets.auto.spec import FeatureSpec
from keras_tsconet.progress import progress

_VALUES_PER_TILE, _VALUES_PER_FIT = 12_000_000, 250_000
_STILL_COUNT, _STILL_CHANCE = 8, 1e-4  # The evidence for a still season. With less, a rare shower is called impossible.
_MOST_DRIFT = 2.0  # Times the typical series'. One that shifted while it was fitted must not pass for restless.
_LOADINGS_AS_FACTS = 3


@dataclass(frozen=True)
class TileFit:
    """The work on one tile, with all that it needs, so that it can be sent to a worker."""

    spec: FeatureSpec
    clock: np.ndarray
    slopes: np.ndarray
    """`(C,)` shared trends, in spreads over the fitted period."""
    modes: np.ndarray
    """`(T, M, modes)` scores of each output's modes, uncorrelated and of unit variance."""
    finds_still: bool = True

    def __call__(self, values: np.ndarray) -> tuple[Normals, np.ndarray]:
        """The normals of `(T, n, ·)` values, and the `(n, C, ·)` mean of the harmonics at the times observed."""
        size = max(4, _VALUES_PER_FIT // values[:, 0].size)
        parts = [self.fit(values[:, first : first + size])[:2] for first in range(0, values.shape[1], size)]
        return _joined([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def fit(self, values: np.ndarray, size: np.ndarray | None = None) -> tuple[Normals, np.ndarray, np.ndarray]:
        """As `__call__`, and the `(T, n, C)` anomalies."""
        spec, clock, outputs = self.spec, self.clock, slice(self.spec.outputs)
        size = sizes_of(spec, values) if size is None else size
        channels = spec.to_channels(values, size)
        climatology, seen = Climatology.fit(channels, clock, spec.cycles), np.isfinite(channels)
        usual, floors = climatology.spread_weights[0], np.asarray(spec.floors, np.float32)
        residuals, count = channels - climatology.normal(clock), seen.sum(0)
        age = single((clock - spec.middle) / spec.span)
        basis = np.c_[harmonic_basis(clock, frequencies(spec.cycles), dtype="float32"), age]
        coverage = np.tensordot(seen.astype(np.float32), basis, (0, 0)) / np.maximum(count, 1)[..., None]
        trend = single(np.where(usual > floors, usual * self.slopes, 0))
        # A trend pivots on the series' own mean time, which leaves its level as it was fitted.
        offset = single(trend * coverage[..., -1])
        climatology.normal_weights[0] -= offset
        anomalies = (residuals + offset - age[:, None, None] * trend) / np.maximum(climatology.spread(clock), floors)
        anomalies[:, ~(usual > floors)] = np.nan

        known, number = np.clip(np.nan_to_num(anomalies[..., outputs]), -10, 10), count[:, outputs]
        power = np.einsum("tnm,tnm->nm", known, known)
        loadings = np.matmul(known.transpose(2, 1, 0), self.modes.transpose(1, 0, 2)).transpose(1, 0, 2)
        sums = np.cumsum(known, 0)
        drift = np.zeros((*power.shape, len(spec.shift_windows)), np.float32)
        for i, w in enumerate(spec.shift_windows):
            stride = max(1, w // 3)
            means = (sums[w::stride] - sums[:-w:stride]) / w
            drift[..., i] = np.sqrt(np.mean(means**2, 0) * len(known) / np.maximum(number, 1))
        normals = Normals(
            size,
            np.moveaxis(climatology.normal_weights, 0, -1),
            np.moveaxis(climatology.spread_weights, 0, -1),
            trend,
            count.astype(np.float32),
            np.einsum("tnm,tnm->nm", known[1:], known[:-1]) / (power + 1e-9),
            drift,
            loadings / single(number + 2 * loadings.shape[-1] + 1)[..., None],
            self._still(values, size),
            np.zeros((len(size), 0), np.float32),
        )
        return normals, single(coverage[..., :-1]), anomalies

    def _still(self, values: np.ndarray, size: np.ndarray) -> np.ndarray:
        """The bins that were always at the lowest value, more often than chance at the series' own rate would allow."""
        spec, bins = self.spec, bin_count(self.spec) * self.finds_still
        still = np.zeros((*size.shape, bins), bool)
        for k, link in enumerate(spec.links):
            lowest = snapped(values[..., k], link, size[:, k]) <= link.low
            if bins and lowest.any():
                member = (season_bins(spec, self.clock)[:, None] == np.arange(bins)).astype(np.float32)
                count, low = (single(x).T @ member for x in (np.isfinite(values[..., k]), lowest))
                rate = (low.sum(1) / np.maximum(count.sum(1), 1))[:, None]
                still[:, k] = (low == count) & (count >= _STILL_COUNT) & (rate**count < _STILL_CHANCE)
                if bins > 24:  # An hour that is still in every month seen is so in the others too.
                    count, low = (x.reshape(len(x), -1, 24).sum(1) for x in (count, low))
                    still[:, k] |= np.tile((low == count) & (rate**count < _STILL_CHANCE), bins // 24)
        return still


def sizes_of(spec: FeatureSpec, values: np.ndarray) -> np.ndarray:
    """`Normals.size` of `(T, n, ·)` values."""
    return np.stack([series_size(values[..., k], link) for k, link in enumerate(spec.links)], -1)


def fit_normals(panel: Panel, work: TileFit, verbose: bool = False) -> Normals:
    """The normals of all places."""
    spec, steps = work.spec, range(len(panel))
    tiles = panel.tiles(max(1, _VALUES_PER_TILE // (len(steps) * len(panel.columns))))
    results = panel.run((steps, tile, work) for tile in tiles)
    parts = list(
        progress(results, desc="Normals", total=len(tiles), unit="tile", disable=not verbose or len(tiles) < 4)
    )
    order = np.argsort(np.concatenate(tiles))
    normals, coverage = _joined([part[0] for part in parts]).at(order), np.concatenate([p[1] for p in parts])[order]
    borrow_for_short_records(panel, spec, normals, coverage, tiles)
    notice_unseen_seasons(panel, spec, normals, coverage)
    return _against_the_field(panel, spec, normals)


def without_later_steps(panel: Panel, work: TileFit, normals: Normals, groups: list[np.ndarray]) -> Normals:
    """`normals` with these places' seasons and trends fitted to a shorter panel, if it has most of the series."""
    work = replace(work, clock=work.clock[: len(panel)], modes=work.modes[: len(panel), :, :0], finds_still=False)
    changed = {name: getattr(normals, name).copy() for name in ("harmonics", "spreads", "trend")}
    for places in groups:
        earlier = work.fit(panel.read(places=places), normals.size[places])[0]
        long = earlier.count >= 0.6 * np.maximum(normals.count[places], normals.count.max(0) / 2)
        place, channel = np.nonzero(long & earlier.varies(work.spec))
        for name, whole in changed.items():
            whole[places[place], channel] = getattr(earlier, name)[place, channel]
    return replace(normals, **changed)


def _joined(parts: list[Normals]) -> Normals:
    return Normals(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Normals)))


def _against_the_field(panel: Panel, spec: FeatureSpec, normals: Normals) -> Normals:
    """Set each series' statistics beside the typical one's. Longitude is no fact: the globe can roll."""
    varies, count = normals.varies(spec)[:, : spec.outputs], normals.count[:, : spec.outputs]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        typical = np.nan_to_num(np.nanmedian(np.where(varies[..., None], normals.drift, np.nan), 0), nan=1)
        # Even white noise drifts by 1 / √w.
        typical = np.maximum(typical, np.array(spec.shift_windows, float) ** -0.5)
        persistence = np.where(varies, normals.persistence, np.nan)
        persistence = np.nan_to_num(persistence - np.nanmedian(persistence, 0)) * count / (count + 30)
        size = np.log(np.where(varies, normals.spreads[:, : spec.outputs, 0], np.nan))
        size = np.c_[size, np.log(normals.size[:, [link.is_sized for link in spec.links]])]
        static = panel.static()
        size, static = size - np.nanmedian(size, 0), (static - np.nanmean(static, 0)) / (np.nanstd(static, 0) + 1e-12)
    leading = normals.loadings[:, : spec.variables, :_LOADINGS_AS_FACTS].reshape(len(size), -1)
    facts = np.column_stack([np.sin(np.radians(panel.layout.positions[0])), size, static, 3 * persistence, 2 * leading])
    return replace(
        normals,
        persistence=single(persistence),
        drift=single(np.clip(normals.drift, typical, _MOST_DRIFT * typical)),
        facts=single(np.clip(np.nan_to_num(facts), -4, 4)),
    )
