"""statsforecast and neuralforecast one step ahead. This runs in the peers' own environment."""

import logging
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.datasets import Case
from benchmarks.scoring import LEVELS


@dataclass
class Panel:
    """A long table of separate series, each scaled by its deviation before the test period."""

    frame: pd.DataFrame
    monthly: bool
    validation_steps: int
    test_steps: int
    smoke: bool


def one_step(case: Case, peer: str, smoke: bool) -> tuple[np.ndarray, np.ndarray]:
    """The test period's mean and quantiles."""
    data, cube, train, test = case.data, case.values, case.train, case.test
    flat = cube.reshape(len(cube), -1)
    used = np.isfinite(flat[:test]).any(0)  # Sea cells are left out.
    series = flat[:, used]
    centre, scale = np.nanmean(series[:test], 0), np.nanstd(series[:test], 0) + 1e-6
    monthly = np.diff(data.time.values).min() > np.timedelta64(1, "D")
    if monthly and peer != "ets":
        centre[:] = 0  # Each window is centred anyway, and a dry one must stay exactly constant to be seen as such.
    angle = 2 * np.pi * data.time.dt.dayofyear.values / 365.25
    count = series.shape[1]
    frame = pd.DataFrame(
        {
            "unique_id": np.arange(count).repeat(len(series)),
            "ds": np.tile(np.arange(len(series)), count),
            # Neither library takes gaps. The last value fills them, and the networks are told which are real.
            "y": pd.DataFrame((series - centre) / scale).ffill().fillna(0).to_numpy().T.ravel(),
            "available_mask": np.isfinite(series).T.ravel().astype(float),
            "sin": np.tile(np.sin(angle), count),
            "cos": np.tile(np.cos(angle), count),
        }
    )
    panel = Panel(frame, bool(monthly), test - train, len(cube) - test, smoke)
    rows = {"ets": _ets, "nhits": _nhits, "deepar": _deepar}[peer](panel)

    forecast = np.full((rows.shape[1], panel.test_steps, flat.shape[1]), np.nan)
    forecast[..., used] = centre + scale * rows.reshape(count, panel.test_steps, -1).T
    forecast = forecast.reshape(len(forecast), *cube[test:].shape)
    rain = list(data).index("ppt")
    forecast[..., rain] = np.maximum(forecast[..., rain], 0)
    return forecast[0], np.sort(forecast[1:], 0)


def _ets(panel: Panel) -> np.ndarray:
    """A row for each series and test step: the mean, then the quantiles. The other peers give the same."""
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    widths = sorted({round(200 * abs(level - 0.5)) for level in LEVELS})
    engine = StatsForecast([AutoETS(season_length=12 if panel.monthly else 1)], freq=1, n_jobs=os.cpu_count())
    table = engine.cross_validation(
        df=panel.frame[["unique_id", "ds", "y"]], h=1, n_windows=panel.test_steps, level=widths, refit=False
    )
    bounds = [f"AutoETS-{side}-{width}" for side in ("lo", "hi") for width in widths]
    return table.sort_values(["unique_id", "ds"])[["AutoETS", *bounds]].to_numpy()


def _nhits(panel: Panel) -> np.ndarray:
    from neuralforecast.losses.pytorch import MQLoss
    from neuralforecast.models import NHITS

    loss = MQLoss(quantiles=LEVELS.tolist())
    quantiles = _roll(panel, NHITS(loss=loss, **_training(panel))).to_numpy()
    return np.column_stack([quantiles.mean(1), quantiles])


def _deepar(panel: Panel) -> np.ndarray:
    from neuralforecast.losses.pytorch import DistributionLoss, MQLoss
    from neuralforecast.models import DeepAR

    levels = LEVELS.tolist()
    # Few samples are enough to compare checkpoints. The forecast takes many, since noisy quantiles would cost CRPS.
    loss = DistributionLoss("StudentT", quantiles=levels, num_samples=100)
    model = DeepAR(loss=loss, valid_loss=MQLoss(quantiles=levels), trajectory_samples=1000, **_training(panel))
    return _roll(panel, model).to_numpy()


def _training(panel: Panel) -> dict[str, Any]:
    from benchmarks.rivals.best_weights import BestWeights

    return {
        "h": 1,
        "input_size": 36 if panel.monthly else 14,
        "futr_exog_list": ["sin", "cos"],
        # Scaling each window scores better on monthly data. Two dry weeks have no scale to go by.
        "scaler_type": "standard" if panel.monthly else "identity",
        "max_steps": 2 if panel.smoke else 1000,
        "val_check_steps": 2 if panel.smoke else 20,
        "early_stop_patience_steps": 3,
        "callbacks": [BestWeights()],
        "inference_windows_batch_size": 4096,
        "random_seed": 0,
        "accelerator": "cpu",
        "logger": False,
        "enable_checkpointing": False,
        "enable_progress_bar": False,
        "enable_model_summary": False,
    }


def _roll(panel: Panel, model: Any) -> pd.DataFrame:
    from neuralforecast import NeuralForecast

    for library in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(library).setLevel(logging.ERROR)
    table = NeuralForecast([model], freq=1).cross_validation(
        panel.frame, n_windows=None, val_size=panel.validation_steps, test_size=panel.test_steps, refit=False
    )
    return table.sort_values(["unique_id", "ds"]).filter(like=type(model).__name__)
