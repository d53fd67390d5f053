"""Training the network on top of the linear fit, and deciding how far to trust it."""

from dataclasses import dataclass, field, replace

import numpy as np

from keras_tsconet.models import LocalTSCoNet
from keras_tsconet.presets.auto.design import Design
from keras_tsconet.presets.auto.linear_fit import LinearFit
from keras_tsconet.presets.auto.network_data import lessons
from keras_tsconet.presets.preset import Settings
from keras_tsconet.training.batches import ArrayBatches, Batch

_LEADS_PER_EXAMPLE = 4
_BATCH_SIZE, _STEPS_PER_EPOCH = 256, 100  # Together with the stages' epochs, they cap the time that a fit takes.
_VALIDATION_ROWS, _VALIDATION_BATCH = 12_288, 2048
_STEPS_TO_REFINE = 1000  # With fewer to train on, the backbone has too little to be refined with.
_TRUST_PRIOR = (0.6, 0.3)  # Mean and deviation. A wider one follows the validation period more, and its chance too.
_TRUST_BLOCKS = 8


@dataclass
class _Windows(ArrayBatches):
    """Holds each step's views once, and makes the lookbacks of a batch when it is asked for."""

    frames: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def take(self, rows: np.ndarray) -> Batch:
        x, y = super().take(rows)
        return {**x, "history": self.frames[x["history"]].astype(np.float32)}, y


def train_network(
    fit: LinearFit, train: int, settings: Settings, design: Design
) -> tuple[LocalTSCoNet, dict[str, list[float]]]:
    """The network, and its losses by epoch."""
    spec, rng = fit.pipeline.spec, np.random.default_rng([settings.seed, 1])
    origins = np.tile(fit.origins, len(fit.examples) // len(fit.origins))
    training, _ = _batches(fit, origins, range(train), len(origins), _BATCH_SIZE, rng)
    held_out, times = _batches(fit, origins, range(train, origins[-1] + 2), _VALIDATION_ROWS, _VALIDATION_BATCH, rng)
    bounded = [k for k, link in enumerate(spec.links) if np.isfinite([link.low, link.high]).any()]
    shape, widths = (
        (spec.lookback, *fit.examples.frames.shape[1:]),
        (training.x[n].shape[-1] for n in ("context", "future")),
    )
    model = LocalTSCoNet(spec.families, bounded, shape, *widths, seed=settings.seed)
    steps = min(training.steps, _STEPS_PER_EPOCH)
    stages = [number for number in design.stages if number != 2 or train >= _STEPS_TO_REFINE]
    # Averaging the weights over most of an epoch does what averaging several checkpoints would, at no cost.
    model.stages = tuple(replace(stage, average=max(0, 1 - 1.5 / steps)) for stage in model.stages)
    epochs = {s.number: min(s.epochs, settings.epochs or s.epochs) * (s.number in stages) for s in model.stages}
    history = model.fit(
        training,
        validation_data=held_out,
        epochs=epochs,
        steps_per_epoch=steps,
        callbacks=settings.keras_callbacks(),
        verbose=0,
    )
    _weigh(model, held_out, times)
    return model, history.history


def _batches(
    fit: LinearFit, origins: np.ndarray, period: range, most: int, batch_size: int, rng: np.random.Generator
) -> tuple[_Windows, np.ndarray]:
    """Examples whose targets lie in a period, each with the first lead and a few of the others; and their origins."""
    horizon = fit.pipeline.spec.horizon
    inside = (origins + horizon >= period.start) & (origins + 1 < period.stop)
    rows = np.flatnonzero(inside & np.isfinite(fit.examples.observed).any((1, 2)))
    rows = np.sort(rng.permutation(rows)[:most]) if rows.size else np.arange(1)
    leads = np.tile(np.arange(1, min(horizon, _LEADS_PER_EXAMPLE) + 1), (len(rows), 1))
    if horizon > _LEADS_PER_EXAMPLE:
        # One from each stretch of the later leads. Early ones have the most to learn, so their stretches are shorter.
        share = (np.arange(_LEADS_PER_EXAMPLE - 1) + rng.random((len(rows), _LEADS_PER_EXAMPLE - 1))) / (
            _LEADS_PER_EXAMPLE - 1
        )
        leads[:, 1:] = 2 + (horizon - 1) * share**1.3
    steps = origins[rows, None] + leads
    data = lessons(fit.twin, fit.examples, rows, leads, (steps >= period.start) & (steps < period.stop))
    even_size = -(-len(rows) // -(-len(rows) // batch_size))
    return _Windows(data.inputs, data.y, even_size, frames=data.frames), origins[rows]


def _weigh(model: LocalTSCoNet, held_out: _Windows, times: np.ndarray) -> None:
    """Set the model's trust in its corrections, for each variable, from the validation loss at none, half and all.

    The loss is taken for a parabola in the trust. Its scatter between blocks of time says how well the lowest point is
    known, and the trust is the posterior mean under `_TRUST_PRIOR`.
    """
    parts = [(model.encoded(x), y) for x, y in held_out.large_batches()]
    block = (times - times.min()) * _TRUST_BLOCKS // (np.ptp(times) + 1)
    member = block == np.arange(_TRUST_BLOCKS)[:, None]
    trust, (prior, deviation) = np.ones(model.trust.shape), _TRUST_PRIOR

    def loss_at(part: int, share: float) -> np.ndarray:
        trust[part] = share
        model.trust.assign(trust)
        return member @ np.concatenate([np.sum(model.value_losses(*part), 1, float) for part in parts])

    for part in range(len(trust)):
        none, half, whole = (loss_at(part, share) for share in (0, 0.5, 1))
        curvature, slope = 4 * (none - 2 * half + whole), whole - none  # The slope is that at one half.
        noise = _TRUST_BLOCKS * slope.var(0, ddof=1) + 1e-12
        bend = np.maximum(curvature.sum(0), 0)
        precision = bend**2 / noise
        trust[part] = np.clip(
            (prior / deviation**2 + 0.5 * precision - slope.sum(0) * bend / noise) / (deviation**-2 + precision), 0, 1
        )
    model.trust.assign(trust)
