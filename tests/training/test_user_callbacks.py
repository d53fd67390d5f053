import numpy as np
import pandas as pd
import pytest

from keras_tsconet.runtime import keras
from keras_tsconet.training.progress import StageProgress


@pytest.fixture
def fit(tiny, data):
    """Two stages of one batch, validated only on request, as that doubles the time."""

    def run(*callbacks, epochs=1, stage=(1, 1.5), validate=False, **kwargs):
        kwargs.update(
            epochs=epochs, stage=stage, callbacks=callbacks, validation_data=data.held_out if validate else None
        )
        return tiny(eager=True).fit(*data.held_out, verbose=0, **kwargs)

    return run


def test_a_callback_sees_one_run(fit, tmp_path, capsys):
    events = []
    recorder = keras.callbacks.LambdaCallback(
        on_train_begin=lambda logs: events.append("begin"),
        on_epoch_end=lambda epoch, logs: events.append((epoch, logs["stage"])),
        on_train_end=lambda logs: events.append("end"),
    )
    history = fit(recorder, keras.callbacks.CSVLogger(tmp_path / "log.csv"), StageProgress(), validate=True)
    assert events == ["begin", (0, 1), (1, 1.5), "end"]
    logged = pd.read_csv(tmp_path / "log.csv", index_col="epoch")
    np.testing.assert_allclose(logged[list(history.history)], pd.DataFrame(history.history))
    assert "Stage 1.5, variance" in capsys.readouterr().err


def test_early_stopping_ends_a_stage_and_starts_afresh_in_the_next(fit):
    never_satisfied = keras.callbacks.EarlyStopping("val_mse", min_delta=100, patience=1, restore_best_weights=True)
    assert fit(never_satisfied, epochs=5, validate=True).history["stage"] == [1, 1, 1.5, 1.5]


def test_the_best_checkpoint_comes_from_the_last_stage(fit, tmp_path):
    checkpoint = keras.callbacks.ModelCheckpoint(tmp_path / "best.keras", "loss", save_best_only=True)
    first, last = fit(checkpoint).history["loss"]
    assert first < last
    loaded = keras.saving.load_model(tmp_path / "best.keras")
    assert loaded.copula.correlation[0, 1] > 0.5 and len(loaded.trainable_weights) == len(loaded.weights)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_checkpoint_of_weights_loads_into_a_new_and_a_fitted_model(fit, tiny, tmp_path):
    path = tmp_path / "last.weights.h5"
    model, new = fit(keras.callbacks.ModelCheckpoint(path, save_weights_only=True), stage=1.5).model, tiny(seed=5)
    new.load_weights(path)
    model.load_weights(path)
    assert new.copula.correlation[0, 1] > 0.5
    np.testing.assert_equal(new.get_weights(), model.get_weights())


def test_reduce_on_plateau_works_on_each_stages_own_rate(fit):
    reducer = keras.callbacks.ReduceLROnPlateau("mse", factor=0.5, patience=1, min_delta=100)
    rates = fit(reducer, epochs=3, stage=[1, 2]).history["learning_rate"]
    assert rates == pytest.approx([1e-3, 1e-3, 5e-4, 1e-5, 1e-5, 5e-6])


def test_a_scheduler_gets_the_running_epoch_and_the_stages_rate(fit):
    scheduler = keras.callbacks.LearningRateScheduler(lambda epoch, rate: rate / (epoch + 1))
    assert fit(scheduler, stage=[1, 2]).history["learning_rate"] == pytest.approx([1e-3, 1e-5 / 2])


def test_validation_may_skip_epochs(fit):
    history = fit(stage=1, epochs=3, validate=True, validation_freq=2).history
    assert len(history["loss"]) == 3 and len(history["val_loss"]) == 1


def test_progress_in_a_log_is_whole_lines_for_every_stage(fit, capsys):
    fit(StageProgress(), validate=True)
    shown = capsys.readouterr().err
    titles = {line.split(":")[0] for line in shown.splitlines()}
    assert "\r" not in shown and titles == {"Stage 1, mean", "Stage 1.5, variance"}
    assert "validation loss" in shown.splitlines()[-1]
