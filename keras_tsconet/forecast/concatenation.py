"""Hindcasts of consecutive origins as one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from keras_tsconet.forecast.distribution import AnyForecast
from keras_tsconet.forecast.rows import Rows


def concatenate(parts: Sequence[AnyForecast]) -> AnyForecast:
    """One forecast from several of the same layout and leads, each of which keeps its own distribution.

    The reference period is the first part's, which knows the least; the record is the last one's.
    """
    if len(parts) == 1:
        return parts[0]
    sizes, places = [len(part.times) for part in parts], parts[0].layout.size
    by_variable = zip(*(part.marginals for part in parts), strict=True)
    return replace(
        parts[-1],
        times=np.concatenate([part.times for part in parts]),
        leads=np.concatenate([part.leads for part in parts]),
        marginals=[Rows(marginals, sizes, np.arange(sum(sizes)), places) for marginals in by_variable],
        sampler=lambda count, rng: np.concatenate([part.draw(count, rng) for part in parts], 2),
        reference=parts[0].reference,
    )
