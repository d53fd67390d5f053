"""The whole field, and the predictors: what their leading modes say that a place and its neighbours do not.

The linear path's errors are projected on each output's modes. Ridge regressions forecast those projections from the
modes of the field and of the predictors, by season, and each series takes its part through its loadings.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, single, zero_if_nan
from keras_tsconet.data.calendar import Cycle
from keras_tsconet.data.climatology import Climatology, harmonic_basis
from keras_tsconet.presets.auto.history import Anomalies
from keras_tsconet.presets.auto.normals import Normals
from keras_tsconet.presets.auto.spec import FeatureSpec

MOST_ANCHORS = 256
_MOST_MODES, _MOST_PREDICTOR_MODES = 24, 8  # More reach smaller scales, and need a longer record.
_FIELD_WINDOWS, _PREDICTOR_WINDOW = (1, 3, 12), 8
_PENALTIES = 10 ** np.arange(-2, 2.1, 0.5)
_FOLDS = 10
_STANDARD_ERRORS = 0.4  # A group counts in full only if its gain is well beyond this many.


def leading_modes(anomalies: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The `(S, modes)` patterns of `(T, S)` series, and the deviation of each one's score."""
    known = np.clip(np.nan_to_num(anomalies), -6, 6).astype(float)
    wide = known.shape[1] > len(known)
    values, vectors = np.linalg.eigh(known @ known.T if wide else known.T @ known)
    values, vectors = np.maximum(values[::-1][:most], 0), vectors[:, ::-1][:, :most]
    patterns = (known.T @ vectors / (np.sqrt(values) + 1e-9) if wide else vectors) * (values > 1e-6 * values[:1])
    # A pattern's sign is arbitrary; the scores fix one that does not depend on how the series are numbered.
    return patterns * np.sign(((known @ patterns) ** 3).sum(0)), np.sqrt(values / len(known))


def output_modes(anomalies: np.ndarray) -> np.ndarray:
    """The `(T, M, modes)` standardised scores of each output's own modes, from `(T, n, M)` anomalies."""
    count = min(_MOST_MODES, anomalies.shape[1], max(1, len(anomalies) // 12))
    scores = []
    for field in anomalies.transpose(2, 0, 1):
        patterns, deviations = leading_modes(field, count)
        scores.append(np.clip(np.nan_to_num(field), -6, 6) @ patterns / (deviations + 1e-6))
    return np.stack(scores, 1).astype(np.float32)


@dataclass(frozen=True)
class PredictorModes:
    """Takes raw predictor series to the scores of their leading modes."""

    climatology: Climatology
    patterns: np.ndarray
    """`(P, modes)`, on anomalies in the predictors' own units."""

    @classmethod
    def fit(cls, values: np.ndarray, clock: np.ndarray, cycles: tuple[Cycle, ...], sizes: Sequence[int] = ()) -> Self:
        """To `(T, P)` series, of which each variable has `sizes` in a row."""
        if not values.size:
            nothing = np.zeros((0, 0, 1), np.float32)
            return cls(Climatology(cycles, nothing, nothing), np.zeros((0, 0), np.float32))
        climatology = Climatology.fit(values[..., None], clock, cycles)
        anomalies = np.nan_to_num(values - climatology.normal(clock)[..., 0])
        deviation = np.sqrt((anomalies**2).sum(0) / np.maximum(np.isfinite(values).sum(0), 1))
        inverse = np.where(deviation > 1e-6 * np.abs(climatology.normal_weights[0, :, 0]), 1 / (deviation + 1e-30), 0)
        # Indices have modes of their own, since a field's many cells would outvote them.
        counts = np.array(sizes or [len(inverse)])
        is_index, parts = np.repeat(counts <= _MOST_PREDICTOR_MODES, counts), []
        for own in (own for own in (~is_index, is_index) if own.any()):
            if own.sum() <= _MOST_PREDICTOR_MODES:  # A few indices are modes already.
                patterns = np.eye(own.sum())
            else:
                patterns, deviations = leading_modes((anomalies * inverse)[:, own], _MOST_PREDICTOR_MODES)
                patterns = patterns / (deviations[0] + 1e-9)
            parts.append(np.zeros((len(own), patterns.shape[1])))
            parts[-1][own] = inverse[own, None] * patterns
        return cls(climatology, single(np.concatenate(parts, 1)))

    def scores(self, values: Array, clock: Array, xp: ArrayOps = NUMPY) -> Array:
        """`(T, modes)`; a missing value counts as normal."""
        anomalies = zero_if_nan(values - self.climatology.normal(clock, xp)[..., 0], xp)
        return xp.clip(xp.matmul(anomalies, self.patterns), -6.0, 6.0)


@dataclass(frozen=True)
class FieldPath:
    """Forecasts the scores of the outputs' modes."""

    anchors: np.ndarray
    """The places from which the field's modes are read."""
    patterns: np.ndarray
    """`(anchors · M, modes)`, scaled so that the first score has unit variance."""
    predictors: PredictorModes
    weights: np.ndarray
    """`(U, H, M, modes)`."""

    @classmethod
    def unfitted(
        cls, spec: FeatureSpec, anchors: np.ndarray, anomalies: np.ndarray, predictors: PredictorModes, modes: int
    ) -> Self:
        """With the patterns of the anchors' `(T, n, M)` anomalies, and no weights."""
        patterns, deviations = leading_modes(anomalies.reshape(len(anomalies), -1), modes)
        weights = np.zeros((0, spec.horizon, spec.outputs, modes), np.float32)
        return cls(anchors, single(patterns / (deviations[:1] + 1e-9)), predictors, weights)

    def inputs(
        self,
        spec: FeatureSpec,
        normals: Normals,
        values: Array,
        predictors: Array,
        clock: Array,
        origins: np.ndarray,
        xp: ArrayOps = NUMPY,
    ) -> list[Array]:
        """The groups of `(O, ·)` inputs, from the anchors' `(T, n, ·)` values and `(T, P)` predictors."""
        omega = 2 * np.pi / np.array(spec.main_periods, float)
        waves = harmonic_basis(xp.take(clock, origins.astype(np.int32), axis=0), omega, xp, "float32")[:, 1:, None]

        def mean(scores: Array, window: int) -> Array:
            steps = np.int32(origins[:, None] - np.arange(min(window, spec.reach)))
            return xp.mean(xp.take(scores, steps, axis=0), axis=1)

        def by_season(parts: list[Array]) -> list[Array]:
            plain = xp.concatenate(parts, axis=1)
            return [plain, xp.reshape(waves * plain[:, None], (len(origins), -1))] if len(omega) else [plain]

        groups = []
        if self.predictors.patterns.size:
            # A place's own past already shows where an index has been, so its latest change is the news.
            scores = self.predictors.scores(predictors, clock, xp)
            latest = mean(scores, 1)
            groups.append(xp.concatenate(by_season([latest, latest - mean(scores, _PREDICTOR_WINDOW)]), axis=1))
        if self.patterns.size:
            filled = Anomalies.of(spec, normals.at(self.anchors), values, clock, xp).filled[..., : spec.outputs]
            flat = xp.reshape(xp.transpose(xp.clip(filled, -6.0, 6.0), (1, 0, 2)), (filled.shape[1], -1))
            scores = xp.matmul(flat, self.patterns)
            groups += by_season([mean(scores, window) for window in _FIELD_WINDOWS])
        return groups

    def forecast(self, groups: list[Array], xp: ArrayOps = NUMPY) -> Array:
        """`(O, H, M, modes)` scores."""
        return xp.tensordot(xp.concatenate(groups, axis=1), self.weights, 1)

    def fitted(self, groups: list[np.ndarray], errors: np.ndarray, loadings: np.ndarray) -> tuple[Self, np.ndarray]:
        """Fit each group in turn to what is left of the `(n, O, H, M)` errors at places with these loadings.

        Also gives the `(O, H, M, modes)` scores as forecast for blocks of time that were left out.
        """
        known, modes = np.nan_to_num(errors), loadings.shape[-1]
        left, sizes = np.zeros((*errors.shape[1:], modes)), np.zeros((errors.shape[-1], modes))
        for m, patterns in enumerate(loadings.transpose(1, 0, 2).astype(float)):
            gram = patterns.T @ patterns
            left[:, :, m] = np.tensordot(known[..., m], patterns @ np.linalg.inv(gram + 1e-4 * np.eye(modes)), (0, 0))
            sizes[m] = np.sqrt(np.diag(gram)) + 1e-6
        left *= sizes  # An error in a score now costs what it does at the places.
        held_out, weights = np.zeros_like(left), []
        for x in groups:
            w, forecast = _cross_validated_ridge(x.astype(float), left - held_out)
            held_out += forecast
            weights.append(w / sizes)
        if not any(w.any() for w in weights):
            return self, single(held_out)
        return replace(self, weights=single(np.concatenate(weights))), single(held_out / sizes)


def _cross_validated_ridge(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights `(U, H, M, modes)` and held-out forecasts, with a penalty for each output and run of leads.

    A gain g with standard error e is trusted by max(0, 1 - (e / g)²), so inputs that carry nothing are dropped.
    """
    folds, flat = np.array_split(np.arange(len(x)), min(_FOLDS, len(x))), y.reshape(len(y), -1)
    gram, cross, solvers = x.T @ x, x.T @ flat, []
    gains = np.zeros((len(_PENALTIES), len(folds), *y.shape[1:]))
    for f, rows in enumerate(folds):
        own_gram, own_cross = x[rows].T @ x[rows], x[rows].T @ flat[rows]
        values, vectors = np.linalg.eigh(gram - own_gram)
        projected, turned, inner = (
            vectors.T @ (cross - own_cross),
            vectors.T @ own_cross,
            vectors.T @ own_gram @ vectors,
        )
        solvers.append((values, vectors, projected))
        for p, penalty in enumerate(_PENALTIES):
            w = projected / (values[:, None] + penalty * len(x))
            gains[p, f] = (w * (2 * turned - inner @ w)).sum(0).reshape(y.shape[1:])
    penalty, trust = np.ones(y.shape[1:]), np.zeros(y.shape[1:])
    runs = np.log2(np.arange(1, y.shape[1] + 1) + 1).astype(int)  # Leads 1 and 2, 3 to 6, 7 to 14, and so on.
    for run, m in ((run, m) for run in np.unique(runs) for m in range(y.shape[2])):
        by_fold = gains[:, :, runs == run, m].sum((2, 3))
        gain, error = by_fold.sum(1), _STANDARD_ERRORS * np.sqrt(len(folds)) * by_fold.std(1)
        best = int(gain.argmax())
        penalty[runs == run, m] = _PENALTIES[best] * len(x)
        trust[runs == run, m] = max(0, 1 - (error[best] / gain[best]) ** 2) if gain[best] > 0 else 0

    def weights(values: np.ndarray, vectors: np.ndarray, projected: np.ndarray) -> np.ndarray:
        return vectors @ (projected * trust.ravel() / (values[:, None] + penalty.ravel()))

    forecast = np.concatenate([x[rows] @ weights(*solver) for rows, solver in zip(folds, solvers, strict=True)])
    values, vectors = np.linalg.eigh(gram)
    return weights(values, vectors, vectors.T @ cross).reshape(-1, *y.shape[1:]), forecast.reshape(y.shape)
