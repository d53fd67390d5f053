"""The paper's network on one simulated field, for fixed epochs: this package's build, and a plain Keras one."""

import numpy as np

from benchmarks.job import Figures, Setting

EPOCHS = (100, 30, 50)
_LOOKBACK = 5
_REFINE_RATE = 1e-4
_NEVER = 10**6


def write_field(setting: Setting, name: str, method: str) -> None:
    """Through a file, so that plain Keras runs without this package."""
    from benchmarks import one_step

    case = one_step.case_of(setting, "field-0")
    values = np.stack([case.data[variable].values for variable in case.variables], -1)
    standard = (values - values[: case.train].mean((0, 1, 2))) / values[: case.train].std((0, 1, 2))
    np.savez(setting.file("field.npz"), series=standard.astype(np.float32), split=[case.train, case.test])


def run(setting: Setting, name: str, method: str) -> Figures:
    with np.load(setting.file("field.npz")) as field:
        series, (train, test) = field["series"], field["split"].tolist()
    fit = _plain if method == "keras" else _ours
    mean, epochs = fit(series, train, test, [setting.epochs or count for count in EPOCHS])
    return {"rmse": float(np.sqrt(np.mean((mean - series[test:]) ** 2))), "epochs": epochs}


def _ours(series: np.ndarray, train: int, test: int, epochs: list[int]) -> tuple[np.ndarray, int]:
    import keras_tsconet as kt

    model = kt.TSCoNet(series.shape[1:3], series.shape[3], _LOOKBACK, refine_rate=_REFINE_RATE, seed=0, patience=_NEVER)
    history = model.fit_series(series[:test], test - train, epochs=epochs, verbose=0)
    return model.predict(_windows(series, test, len(series)), verbose=0)["mean"], len(history.history["stage"])


def _plain(series: np.ndarray, train: int, test: int, epochs: list[int]) -> tuple[np.ndarray, int]:
    from benchmarks.rivals import plain_keras

    training = _windows(series, _LOOKBACK, train), series[_LOOKBACK:train]
    validation = _windows(series, train, test), series[train:test]
    model, ran = plain_keras.fit(training, validation, epochs, _REFINE_RATE, _NEVER)
    return model.predict(_windows(series, test, len(series)), verbose=0), sum(ran)


def _windows(series: np.ndarray, first: int, stop: int) -> np.ndarray:
    return np.stack([series[target - _LOOKBACK : target] for target in range(first, stop)])
