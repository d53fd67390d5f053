"""The data sets of the study, each with the settings that its runs share."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr

from keras_tsconet.data.layout import Layout
from keras_tsconet.simulation import simulate, synthetic_weather

MAIN_NOISE = 10
NOISE_LEVELS = (1, 5, 10, 20, 30)
SWEPT_ORDER = 2
REAL = "real"


@dataclass(frozen=True)
class Settings:
    """What every run in a folder has in common. `epochs` caps each stage of training."""

    seed: int = 0
    shape: tuple[int, int] = (40, 40)
    steps: int = 200
    epochs: int | None = None

    @classmethod
    def quick(cls, seed: int = 0) -> "Settings":
        return cls(seed, (12, 12), 60, 2)

    def to_json(self) -> dict[str, object]:
        return {**asdict(self), "shape": list(self.shape), "smoke_run": self != Settings(self.seed)}


@dataclass(frozen=True, eq=False)
class Case:
    """A simulated field, drawn afresh for each run, or one real data set. It holds all that a worker needs."""

    name: str
    common: Settings
    lookback: int
    refine_rate: float
    kriging_window: int
    kappa: int = 0
    eta: int = MAIN_NOISE
    data: xr.Dataset | None = field(default=None, repr=False)
    is_stand_in: bool = False

    @classmethod
    def simulated(cls, common: Settings, kappa: int, eta: int) -> "Case":
        return cls(case_name(kappa, eta), common, lookback=5, refine_rate=1e-4, kriging_window=8, kappa=kappa, eta=eta)

    @classmethod
    def real(cls, common: Settings, data: xr.Dataset | None) -> "Case":
        """Without `data`, synthetic weather of the paper's size stands in."""
        size = (50, 252) if common == Settings(common.seed) else (12, 96)
        used = synthetic_weather(*size, seed=0) if data is None else data.compute()
        return cls(REAL, common, lookback=12, refine_rate=1e-5, kriging_window=12, data=used, is_stand_in=data is None)

    @cached_property
    def settings(self) -> dict[str, object]:
        """What must be the same in every stored run of this case."""
        drawn = {"kappa": self.kappa, "eta": self.eta}
        source = drawn if self.data is None else {"data": _fingerprint(self.data), "synthetic": self.is_stand_in}
        fitting = {"lookback": self.lookback, "refine_rate": self.refine_rate, "kriging_window": self.kriging_window}
        return {**self.common.to_json(), **source, **fitting}

    def seed(self, run: int) -> int:
        """Seeds both the field and the networks. Noise levels share it, so the sweep varies nothing but the noise."""
        stream = 0 if self.data is not None else 1 + self.kappa
        return int(np.random.SeedSequence([self.common.seed, stream, run]).generate_state(1)[0] >> 1)

    def draw(self, run: int) -> xr.Dataset:
        if self.data is not None:
            return self.data
        return simulate(self.kappa, self.eta, self.common.shape, self.common.steps, self.seed(run))


def case_name(kappa: int, eta: int = MAIN_NOISE) -> str:
    return f"kappa{kappa}-eta{eta}"


def _fingerprint(data: xr.Dataset) -> str:
    """Tells data sets apart by their content, wherever their files are."""
    layout = Layout.of(data)
    labels = [layout.variables, layout.to_json()["coords"], str(data["time"].values[0]), data.sizes["time"]]
    digest = hashlib.sha256(json.dumps(labels).encode())
    digest.update(np.nan_to_num(layout.stack(data), nan=np.inf).tobytes())
    return digest.hexdigest()[:16]
