"""Methods that need no network. Each is one `Baseline`, and gives the same `Forecast` as the rest."""

from keras_tsconet.baselines.baseline import Baseline
from keras_tsconet.baselines.climatology import Climatology
from keras_tsconet.baselines.kriging import Kriging
from keras_tsconet.baselines.persistence import Persistence

BASELINES: dict[str, type[Baseline]] = {"kriging": Kriging, "persistence": Persistence, "climatology": Climatology}
"""By the names that `tsconet evaluate` and `tsconet study` take."""

__all__ = ["BASELINES", "Baseline", "Climatology", "Kriging", "Persistence"]
