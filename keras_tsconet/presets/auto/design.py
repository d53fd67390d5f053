"""The parts of `auto`. The ablation benchmark fits a subclass of the preset with a shorter list."""

from dataclasses import dataclass, field

from keras_tsconet.distributions.links import LINKS
from keras_tsconet.presets.auto.features import FEATURES


@dataclass(frozen=True)
class Design:
    """Which parts a fit uses."""

    features: tuple[str, ...] = field(default_factory=lambda: tuple(FEATURES))
    links: tuple[str, ...] = tuple(LINKS)
    """Those that may be chosen, beside the first that suits a variable."""
    normal: tuple[str, ...] = ("seasons", "trend", "shifts", "still seasons")
    paths: tuple[str, ...] = ("neighbours", "modes", "learning")
    stages: tuple[float, ...] = (1, 1.5, 2)
