"""Training methods as lists of stages. Needs no TensorFlow, so that a wrong name is refused at once."""

from dataclasses import dataclass, replace

BACKBONE, MEAN, SPREAD = "backbone", "mean", "spread"
_EVERYTHING = frozenset({BACKBONE, MEAN, SPREAD})


@dataclass(frozen=True)
class Stage:
    """One run of Keras' `fit`. The part called `spread` is the variance head and the copula."""

    number: float
    name: str
    trains: frozenset[str]
    objective: str
    rate: float = 1e-3
    epochs: int = 100
    watch: str = "mse"
    patience: int = 10
    min_delta: float = 0.0
    keeps_start: bool = True
    """Whether the weights that the stage starts with count as a checkpoint."""
    sets_correlation: bool = False
    """Whether the stage starts the copula at the correlation of the training residuals."""
    decay: float = 1.0
    """The share of `rate` that is left after `epochs`, above 0. The rate falls to it along half a cosine."""
    average: float = 0.0
    """The momentum, for each batch, of a moving average of the weights, which is what is validated and kept."""


_MEAN = Stage(1, "mean", frozenset({BACKBONE, MEAN}), "mse")
_VARIANCE = Stage(1.5, "variance", frozenset({SPREAD}), "nll", epochs=30, watch="loss", sets_correlation=True)
_REFINE = Stage(2, "refine", frozenset({BACKBONE, SPREAD}), "nll", rate=1e-5, epochs=50)
_BETA = Stage(1, "beta-NLL", _EVERYTHING, "beta-nll")

METHODS: dict[str, tuple[Stage, ...]] = {
    "tsconet": (_MEAN, _VARIANCE, _REFINE),
    "deterministic": (_MEAN,),
    "direct": (Stage(1, "joint NLL", _EVERYTHING, "nll"),),
    "stop-gradient": (Stage(1, "stop-gradient", _EVERYTHING, "stop-gradient"),),
    "beta-nll": (_BETA,),
    # Going back to this stage's start would leave the method with an untrained variance head.
    "beta-nll-warm": (_MEAN, replace(_BETA, number=2, keeps_start=False, sets_correlation=True)),
}


def stages_of(method: str, refine_rate: float = _REFINE.rate, patience: int = Stage.patience) -> tuple[Stage, ...]:
    if method not in METHODS:
        raise ValueError(f"Unknown method {method!r}; choose from {', '.join(METHODS)}.")
    return tuple(replace(s, rate=refine_rate if s is _REFINE else s.rate, patience=patience) for s in METHODS[method])
