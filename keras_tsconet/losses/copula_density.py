"""The Gaussian copula's density where TensorFlow Probability has none: with gaps, and with censored values."""

import math
from collections.abc import Sequence

import numpy as np

from keras_tsconet.runtime import tf

FEW_VARIABLES = 6
"""Up to here every pattern of gaps is worked out, which XLA can compile; beyond, only those in the batch."""
_LOWEST_SCORE = -12.0  # Any lower, and the normal distribution function underflows in float32.


def copula_nll(
    correlation: tf.Tensor, z: tf.Tensor, exact: tf.Tensor, side: tf.Tensor | None = None, censored: Sequence[int] = ()
) -> tf.Tensor:
    """Minus the log copula density, `(n,)`, of `(n, K)` finite normal scores.

    `exact` marks the scores that are known. In the columns `censored`, `side` is 1 where the latent value is only known
    to lie below `z`, -1 where above, and otherwise 0. Any other entry is missing. From the second censored entry of a
    row on, the earlier ones are carried by their first two moments (Mendell-Elston); everything else is exact.
    """
    # With e the exact entries:  -log c = (log det R_ee + z_e' (inv(R_ee) - I) z_e) / 2.
    patterns, which = _patterns(exact, z.dtype)
    pairs, identity = tf.einsum("pi,pj->pij", patterns, patterns), np.eye(z.shape[1], dtype=z.dtype.as_numpy_dtype)
    known = pairs * (correlation - identity) + identity
    inverse, scores = tf.linalg.inv(known), z * tf.cast(exact, z.dtype)
    solved = tf.reduce_sum(tf.gather(inverse, which) * tf.expand_dims(scores, 1), 2)
    total = 0.5 * (tf.gather(_log_det(known), which) + tf.reduce_sum(scores * (solved - scores), 1))
    if side is None or not censored:
        return total

    # Given those, the censored entries c have mean R_ce inv(R_ee) z_e and covariance R_cc - R_ce inv(R_ee) R_ec.
    pick = identity[:, list(censored)]
    across = tf.matmul(correlation, pick)
    explained = tf.matmul(across, tf.matmul(inverse * pairs, across), transpose_a=True)
    mean = tf.matmul(solved, across)
    covariance = tf.gather(tf.matmul(pick, across, transpose_a=True) - explained, which)
    limits, sides = tf.matmul(z, pick), tf.matmul(side, pick)
    # The marginal has counted Phi(side z) for each already, and the copula puts the conditional chance in its place.
    total += tf.reduce_sum(tf.abs(sides) * _log_cdf(tf.maximum(sides * limits, _LOWEST_SCORE)), 1)
    for k, (limit, sign) in enumerate(zip(tf.unstack(limits, axis=1), tf.unstack(sides, axis=1), strict=True)):
        on, column = tf.abs(sign), covariance[:, k]
        inverse_deviation = tf.math.rsqrt(on * column[:, k] + (1 - on))
        bound = tf.maximum(sign * (limit - mean[:, k]) * inverse_deviation, _LOWEST_SCORE)
        log_chance = _log_cdf(bound)
        total -= on * log_chance
        if k + 1 < len(censored):
            # A standard normal cut off above b has mean -h and variance 1 - h (h + b), with h = phi(b) / Phi(b).
            hazard = on * tf.exp(-0.5 * tf.square(bound) - log_chance) / math.sqrt(2 * math.pi)
            slope = column * tf.expand_dims(inverse_deviation, 1)
            mean -= tf.expand_dims(sign * hazard, 1) * slope
            lost = tf.expand_dims(hazard * (hazard + bound), 1) * slope
            covariance -= tf.expand_dims(lost, 2) * tf.expand_dims(slope, 1)
    return total


def _patterns(exact: tf.Tensor, dtype: tf.DType) -> tuple[tf.Tensor, tf.Tensor]:
    """The `(P, K)` patterns of known entries, and which of them each row has."""
    width, marks = exact.shape[1], tf.cast(exact, "int32")
    if width > FEW_VARIABLES:
        patterns, which = tf.raw_ops.UniqueV2(x=marks, axis=[0])
        return tf.cast(tf.ensure_shape(patterns, (None, width)), dtype), which
    bits = np.arange(width, dtype="int32")
    return tf.constant(np.arange(2**width)[:, None] >> bits & 1, dtype), tf.reduce_sum(marks * 2**bits, 1)


def _log_det(matrices: tf.Tensor) -> tf.Tensor:
    return 2 * tf.reduce_sum(tf.math.log(tf.linalg.diag_part(tf.linalg.cholesky(matrices))), -1)


def _log_cdf(z: tf.Tensor) -> tf.Tensor:
    return tf.math.log(0.5 * tf.math.erfc(z * -math.sqrt(0.5)))
