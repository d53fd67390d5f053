"""neuralforecast stops early but keeps the last weights. This gives its models their best ones, as `auto` has."""

import copy
import math
from typing import Any

from pytorch_lightning import Callback


class BestWeights(Callback):
    def __init__(self) -> None:
        self.loss, self.weights = math.inf, None

    def on_validation_end(self, trainer: Any, model: Any) -> None:
        if not trainer.sanity_checking and (loss := float(trainer.callback_metrics["ptl/val_loss"])) < self.loss:
            self.loss, self.weights = loss, copy.deepcopy(model.state_dict())

    def on_fit_end(self, trainer: Any, model: Any) -> None:
        model.load_state_dict(self.weights)
