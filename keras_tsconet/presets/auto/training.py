"""Training the network on top of the linear fit, and deciding how far to trust it."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace

import numpy as np

from keras_tsconet.models import LocalTSCoNet
from keras_tsconet.presets.auto.course import Course
from keras_tsconet.presets.auto.design import Design
from keras_tsconet.presets.auto.network_data import Lessons
from keras_tsconet.presets.preset import Settings
from keras_tsconet.runtime import tf
from keras_tsconet.training.batches import ArrayBatches, Batch

_BATCH_SIZE, _STEPS_PER_EPOCH = 256, 100  # Together with the stages' epochs, they cap the time that a fit takes.
_VALIDATION_BATCH = 2048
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
    course: Course, train: int, settings: Settings, design: Design
) -> tuple[LocalTSCoNet, dict[str, list[float]]]:
    """The network, and its losses by epoch."""
    spec = course.pipeline.spec
    training, held_out = _batches(course.training, _BATCH_SIZE), _batches(course.validation, _VALIDATION_BATCH)
    bounded = [k for k, link in enumerate(spec.links) if np.isfinite([link.low, link.high]).any()]
    context, future = (training.x[name].shape[-1] for name in ("context", "future"))
    shape = (spec.lookback, spec.n_views, spec.channels)
    model = LocalTSCoNet(spec.families, bounded, shape, context, future, seed=settings.seed)
    steps = min(training.steps, _STEPS_PER_EPOCH)
    stages = [number for number in design.stages if number != 2 or train >= _STEPS_TO_REFINE]
    # Averaging the weights over most of an epoch does what averaging several checkpoints would, at no cost.
    model.stages = tuple(replace(stage, average=max(0, 1 - 1.5 / steps)) for stage in model.stages)
    epochs = {s.number: min(s.epochs, settings.epochs or s.epochs) * (s.number in stages) for s in model.stages}
    with _graphs_as_traced() if steps < _STEPS_PER_EPOCH else nullcontext():
        history = model.fit(
            training,
            validation_data=held_out,
            epochs=epochs,
            steps_per_epoch=steps,
            callbacks=settings.keras_callbacks(),
            verbose=0,
        )
    _weigh(model, held_out, course.validation_origins)
    return model, history.history


@contextmanager
def _graphs_as_traced() -> Iterator[None]:
    """Optimising its graphs would take a short fit longer than it saves."""
    option, optimizer = "disable_meta_optimizer", tf.config.optimizer
    before = optimizer.get_experimental_options().get(option, False)
    optimizer.set_experimental_options({option: True})
    try:
        yield
    finally:
        optimizer.set_experimental_options({option: before})


def _batches(data: Lessons, size: int) -> _Windows:
    even_size = -(-len(data.y) // -(-len(data.y) // size))
    return _Windows(data.inputs, data.y, even_size, frames=data.frames)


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
