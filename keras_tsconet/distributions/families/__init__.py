"""The distribution of one variable. A family is one file: SciPy for forecasts, TensorFlow Probability for training."""

from keras_tsconet.distributions.families.empirical import Empirical
from keras_tsconet.distributions.families.marginal import Family, Marginal, Parametric
from keras_tsconet.distributions.families.normal import Normal
from keras_tsconet.distributions.families.sinh_arcsinh import SinhArcsinh
from keras_tsconet.distributions.families.student_t import StudentT
from keras_tsconet.distributions.families.zero_inflated_gamma import ZeroInflatedGamma

FAMILIES: dict[str, type[Family]] = {
    family.name: family for family in (Normal, SinhArcsinh, StudentT, ZeroInflatedGamma)
}


def family_named(name: str) -> type[Family]:
    if name not in FAMILIES:
        raise ValueError(f"Unknown marginal {name!r}; choose from {', '.join(FAMILIES)}.")
    return FAMILIES[name]


__all__ = [
    "FAMILIES",
    "Empirical",
    "Family",
    "Marginal",
    "Normal",
    "Parametric",
    "SinhArcsinh",
    "StudentT",
    "ZeroInflatedGamma",
    "family_named",
]
