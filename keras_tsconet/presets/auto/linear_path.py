"""The linear path: for each output and lead, one ridge regression for the mean, shared by all places."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, single
from keras_tsconet.presets.auto.examples import Examples, columns_of
from keras_tsconet.presets.auto.features import Role
from keras_tsconet.presets.auto.ridge import Moments, Regression, solve
from keras_tsconet.presets.auto.spec import FeatureSpec


@dataclass(frozen=True)
class LinearPath:
    """Weights over the `F` origin features and then the `A` lead features, with what it takes to go on learning."""

    weights: np.ndarray
    """`(F + A, H, M)`."""
    penalties: np.ndarray
    """`(M, H, U)` for each unit of weight, over the columns that each output uses."""
    grams: np.ndarray
    """`(M, U, U)` mean cross-products of those columns."""

    @classmethod
    def fit(
        cls,
        spec: FeatureSpec,
        examples: Examples,
        y: np.ndarray,
        weight: np.ndarray,
        time: np.ndarray,
        like: Self | None = None,
    ) -> Self:
        """To `(R, H, M)` anomalies, with `(R, M)` weights and the `(R,)` origins that the folds are cut from."""
        columns = [*columns_of(spec, Role.ORIGIN), *columns_of(spec, Role.LEAD)]
        weights, parts = np.zeros((len(columns), spec.horizon, spec.outputs), np.float32), []
        for m in range(spec.outputs):
            used = _used(spec, m)
            names = [(columns[j].group, 0 <= columns[j].source != m) for j in used]
            groups = np.array([list(dict.fromkeys(names)).index(name) for name in names], int)
            regression = Regression(groups, np.array([columns[j].multiple for j in used]), spec.horizon)
            for fold, rows in regression.batches(time, np.isfinite(y[..., m]).any(1) & (weight[:, m] > 0)):
                regression.folds[fold].add(*_inputs(examples, rows, used), y[rows, :, m], weight[rows, m])
            penalties = regression.choose_penalties() if like is None else like.penalties[m]
            gram, cross, total = map(regression.total, ("gram", "cross", "weight"))
            for h in range(spec.horizon):
                weights[used, h, m] = solve(gram[h], cross[h], max(total[h], 1) * penalties[h])
            parts.append((penalties, gram.sum(0) / max(total.sum(), 1)))
        penalties, grams = (np.array(x) for x in zip(*parts, strict=True))
        return cls(weights, single(penalties), grams)

    def mean(self, examples: Examples, xp: ArrayOps = NUMPY) -> Array:
        """`(R, H, M)` anomalies, with what the modes add, times the season's gain."""
        width = examples.origin_features.shape[1]
        mean = examples.field + xp.tensordot(examples.origin_features, self.weights[:width], 1)
        if width < len(self.weights):
            ahead = xp.transpose(examples.lead_features, (1, 0, 2))
            mean += xp.transpose(xp.matmul(ahead, self.weights[width:].transpose(1, 0, 2)), (1, 0, 2))
        return examples.gain * mean

    def learned(self, spec: FeatureSpec, examples: Examples, y: np.ndarray, weight: np.ndarray, share: float) -> Self:
        """One step of recursive least squares, in which the new rows count for `share` of all that is known.

        G ← (1 - s) G + s XᵀX / n, then w ← w + (G + Λ)⁻¹ s Xᵀ(y - Xw) / n.
        """
        weights, grams, residuals = self.weights.copy(), self.grams.copy(), y - self.mean(examples)
        for m in range(spec.outputs):
            used, seen = _used(spec, m), np.isfinite(residuals[..., m])
            if (rows := np.flatnonzero(seen.any(1) & (weight[:, m] > 0))).size:
                new = Moments(spec.horizon, len(used))
                new.add(*_inputs(examples, rows, used), residuals[rows, :, m], weight[rows, m])
                part, count = share * seen.mean(), new.weight.mean()
                grams[m] += part * (new.gram.mean(0) / count - grams[m])
                for h in range(spec.horizon):
                    weights[used, h, m] += solve(grams[m], part * new.cross[h] / count, self.penalties[m, h])
        return replace(self, weights=weights, grams=grams)


def _used(spec: FeatureSpec, output: int) -> np.ndarray:
    columns = [*columns_of(spec, Role.ORIGIN), *columns_of(spec, Role.LEAD)]
    others = set(range(spec.outputs)) - {output}
    return np.flatnonzero([c.group is not None and not (c.own_only and c.source in others) for c in columns])


def _inputs(examples: Examples, rows: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    width = examples.origin_features.shape[1]
    origin, lead = examples.origin_features[rows], examples.lead_features[rows]
    return origin.take(used[used < width], 1), lead.take(used[used >= width] - width, 2)
