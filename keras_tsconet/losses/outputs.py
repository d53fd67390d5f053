"""A joint distribution's parameters on one axis, as a `CopulaHead` gives them.

In order: `K` means, `K` spreads, the shape of each variable that is not normal, and the correlation's lower triangle.
"""

from collections.abc import Sequence

import numpy as np

from keras_tsconet.distributions.families import Normal
from keras_tsconet.losses.joint import Joint
from keras_tsconet.runtime import tf


def shaped_variables(marginals: Sequence[str]) -> list[int]:
    return [k for k, name in enumerate(marginals) if name != Normal.name]


def block_widths(marginals: Sequence[str]) -> list[int]:
    width = len(marginals)
    return [width, width, len(shaped_variables(marginals)), width * (width - 1) // 2]


def packed(parameters: tf.Tensor, correlation: tf.Tensor) -> tf.Tensor:
    """The first three blocks, with the `(K, K)` correlation after each row of them."""
    width = correlation.shape[0]
    below = tf.gather(tf.reshape(correlation, (-1,)), np.flatnonzero(np.tri(width, k=-1)))
    return tf.concat([parameters, tf.zeros_like(parameters[..., :1]) + below], -1)


def unpacked(outputs: tf.Tensor, marginals: tuple[str, ...]) -> Joint:
    widths, width, shaped = block_widths(marginals), len(marginals), shaped_variables(marginals)
    if outputs.shape[-1] != sum(widths):
        raise ValueError(
            f"A CopulaHead with the marginals {list(marginals)} has {sum(widths)} outputs; got {outputs.shape[-1]}. "
            "End the model with a CopulaHead for the target's variables, and give CopulaNLL its `marginals`."
        )
    mean, spread, shapes, below = tf.split(outputs, widths, -1)
    identity = tf.eye(width, dtype=outputs.dtype)
    # Every row holds the same correlation. The sum is of the first, or of none in an empty batch.
    first = tf.reduce_sum(tf.reshape(below, (tf.size(mean) // width, widths[-1]))[:1], 0)
    lower = tf.scatter_nd(np.argwhere(np.tri(width, k=-1)), first, np.array([width, width]))
    shape = (
        tf.gather(shapes, [shaped.index(k) if k in shaped else 0 for k in range(width)], axis=-1) if shaped else None
    )
    return Joint(marginals, identity + lower + tf.transpose(lower), mean, spread, shape)
