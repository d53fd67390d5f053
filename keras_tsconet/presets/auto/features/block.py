"""The interface of a feature."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.history import History
from keras_tsconet.presets.auto.spec import FeatureSpec


class Role(Enum):
    """What a block's columns describe, and so its shape."""

    ORIGIN = auto()
    """The past up to the origin, `(n, O, ...)`."""
    LEAD = auto()
    """Each time that is forecast, `(n, O, H, ...)`."""
    SCALE = auto()
    """How large the errors may be, `(n, O, ...)`. Never negative."""


@dataclass(frozen=True)
class Column:
    """One number of a block."""

    group: str | None
    """Columns of a group share a penalty in the linear path. With None, only the network reads it."""
    source: int = -1
    """The channel that it comes from, if any. Other outputs' columns have a penalty of their own."""
    own_only: bool = False
    """Whether the linear paths of the other outputs do without it."""
    multiple: float = 1.0
    """Its penalty, as a multiple of the group's."""


class FeatureBlock(ABC):
    """Some columns that are computed together. The same code runs in NumPy and in the export, through `history.xp`."""

    name: ClassVar[str]
    """Saved models name their blocks, so what a name computes must never change."""
    role: ClassVar[Role] = Role.ORIGIN
    feeds_network: ClassVar[bool] = True

    @abstractmethod
    def columns(self, spec: FeatureSpec) -> list[Column]:
        """One for each number, in the order of `compute`'s trailing axes. With none, the block is skipped."""

    @abstractmethod
    def compute(self, history: History) -> Array:
        """The values, in the shape that `role` gives, from no step after each origin but for future covariates."""
