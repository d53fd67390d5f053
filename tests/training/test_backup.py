"""An interrupted fit resumes under `BackupAndRestore`, and a stage can decay its rate and average its weights."""

from dataclasses import replace

import numpy as np
import pytest

from keras_tsconet.runtime import keras


def interruption(at):
    def check(epoch, logs):
        if epoch == at:
            raise KeyboardInterrupt

    return keras.callbacks.LambdaCallback(on_epoch_begin=check)


@pytest.fixture(scope="module")
def fit(tiny, data):
    def run(*callbacks, **kwargs):
        model = tiny(eager=True)
        model.stages = (replace(model.stages[0], average=0.5, decay=0.1), *model.stages[1:])
        options = {"epochs": [2, 2, 1], "batch_size": 8, "verbose": 0, "callbacks": callbacks, **kwargs}
        return model.fit(*data.held_out, validation_data=(data.x[:8], data.y[:8]), **options)

    return run


@pytest.fixture(scope="module")
def whole(fit):
    return fit()


@pytest.mark.parametrize("epoch", [1, 2, 3])
def test_an_interrupted_fit_ends_as_a_whole_one_does(fit, whole, tmp_path, epoch):
    folder = tmp_path / "backup"
    with pytest.raises(KeyboardInterrupt):
        fit(keras.callbacks.BackupAndRestore(folder), interruption(epoch))
    resumed = fit(keras.callbacks.BackupAndRestore(folder))
    assert resumed.epoch == whole.epoch[epoch:] and not folder.exists()
    for name, values in whole.history.items():
        np.testing.assert_allclose(resumed.history[name], values[epoch:], rtol=1e-5, err_msg=name)
    for ours, expected in zip(resumed.model.get_weights(), whole.model.get_weights(), strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-6)


def test_a_backup_every_few_batches_repeats_the_epoch_and_is_of_no_use_to_other_stages(fit, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        fit(keras.callbacks.BackupAndRestore(tmp_path, save_freq=3), interruption(2), stage=1.5, epochs=3)
    with pytest.raises(ValueError, match="other stages"):
        fit(keras.callbacks.BackupAndRestore(tmp_path), stage=1, epochs=1)
    assert fit(keras.callbacks.BackupAndRestore(tmp_path), stage=1.5, epochs=3).epoch == [1, 2]


def test_the_rate_falls_along_a_cosine_and_the_average_is_validated_and_kept(fit, data):
    rates, biases = [], []

    class Notes(keras.callbacks.Callback):
        def on_train_batch_end(self, batch, logs=None):
            rates.append(float(self.model.optimizer.learning_rate))
            biases.append(self.model.mean_head.bias.numpy())

    history = fit(Notes(), stage=1, epochs=2)
    np.testing.assert_allclose(rates, 1e-3 * (0.55 + 0.45 * np.cos(np.pi * np.arange(1, 5) / 4)), rtol=1e-5)
    np.testing.assert_allclose(history.model.mean_head.bias, np.dot([0.125, 0.125, 0.25, 0.5], biases), atol=1e-7)
    kept = history.model.evaluate(data.x[:8], data.y[:8], verbose=0, return_dict=True)
    assert kept["mse"] == pytest.approx(history.history["val_mse"][-1], rel=1e-5)
