"""Training the `auto` preset's network on top of its groundwork."""

from typing import Any

import numpy as np

from keras_tsconet.layers import GraphConv, SphereConv
from keras_tsconet.layers.seeding import Seeds
from keras_tsconet.models import SharedTSCoNet
from keras_tsconet.presets.auto_v1.examples import independent_errors, targets_within
from keras_tsconet.presets.auto_v1.groundwork import Groundwork
from keras_tsconet.presets.auto_v1.pipeline import Arrays
from keras_tsconet.presets.preset import Settings
from keras_tsconet.runtime import keras
from keras_tsconet.training.batches import ArrayBatches
from keras_tsconet.training.stages import shared_stages

_FILTERS = 48
_LEADS_PER_EXAMPLE = 3
_STEPS_PER_EPOCH = 100
_BATCH_SIZES = (256, 1024)
_VALIDATION_BATCH = 8192
_DECAY_PER_EPOCH = 0.8  # Less for an epoch of only a few batches.


class _Decay(keras.callbacks.Callback):
    def __init__(self, factor: float) -> None:
        super().__init__()
        self._factor = factor

    def on_epoch_end(self, epoch: int, logs: Any = None) -> None:
        self.model.optimizer.learning_rate = float(self.model.optimizer.learning_rate.numpy()) * self._factor


def train_network(ground: Groundwork, train: int, settings: Settings) -> tuple[SharedTSCoNet, dict[str, Any]]:
    rng = np.random.default_rng([settings.seed, 1])
    training, held_out = (_feed(ground, *period, rng) for period in ((0, train), (train, len(ground.record))))
    _even_batches(training, int(np.clip(len(training.y) // _STEPS_PER_EPOCH, *_BATCH_SIZES)))
    _even_batches(held_out, _VALIDATION_BATCH)
    model = _build(ground, training.x, settings.seed)
    model.stages = shared_stages(train, independent_errors(ground.pipeline, ground.rows, train, len(ground.record)))
    caps = {s.number: min(s.epochs, settings.epochs or s.epochs) for s in model.stages}
    history = model.fit(
        training,
        validation_data=held_out,
        epochs=caps,
        callbacks=[_Decay(_DECAY_PER_EPOCH ** min(1, training.steps / 20)), *settings.keras_callbacks()],
        verbose=0,
    )
    return model, history.history


def _even_batches(feed: ArrayBatches, most: int) -> None:
    feed.batch_size = most
    feed.batch_size = -(-len(feed.y) // feed.steps)


def _feed(ground: Groundwork, first: int, stop: int, rng: np.random.Generator) -> ArrayBatches:
    """The examples whose targets lie in a period, each with the first lead and a few of the others."""
    targets = targets_within(ground.rows, first, stop)
    kept = np.flatnonzero(np.isfinite(targets).any((1, 2)))
    kept = kept if kept.size else np.arange(1)  # Constant data has nothing to learn from.
    rows, horizon = {name: x[kept] for name, x in ground.rows.items()}, targets.shape[1]
    leads = np.tile(np.arange(1, min(horizon, _LEADS_PER_EXAMPLE) + 1), (len(kept), 1))
    if horizon > _LEADS_PER_EXAMPLE:
        # Early leads have the most to learn, so they are drawn more often.
        odds = 1 / np.sqrt(np.arange(2, horizon + 1))
        leads[:, 1:] = rng.choice(np.arange(2, horizon + 1), (len(kept), _LEADS_PER_EXAMPLE - 1), p=odds / odds.sum())
    x = ground.pipeline.network_inputs(rows, leads)
    x["importance"], y = (np.take_along_axis(a, leads[..., None] - 1, 1) for a in (rows["importance"], targets[kept]))
    y = y + x["normal"]
    amounts = ground.pipeline.recipe.amounts
    # Adding the normal back to a departure leaves rounding error where the amount was exactly zero.
    y[..., amounts] = np.where(y[..., amounts] < 1e-5 * (1 + x["normal"][..., amounts]), 0, y[..., amounts])
    return ArrayBatches(x, y, _VALIDATION_BATCH)


def _build(ground: Groundwork, inputs: Arrays, seed: int) -> SharedTSCoNet:
    layout, recipe = ground.record.layout, ground.pipeline.recipe
    kind, lat, lon = (
        (SphereConv, layout.coords["lat"], layout.coords["lon"]) if layout.is_grid else (GraphConv, *layout.positions)
    )
    encoder = kind(_FILTERS, lat, lon, ground.scales, "relu", Seeds(seed + 1).glorot(), name="encoder")
    widths = {"channels": recipe.channels, **{name: inputs[name].shape[-1] for name in ("habits", "ahead")}}
    return SharedTSCoNet(encoder, recipe.families, widths, seed)
