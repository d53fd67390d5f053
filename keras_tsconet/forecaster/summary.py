"""What a fitted forecaster chose, in words."""

from collections import Counter
from collections.abc import ItemsView, Mapping
from typing import Self

from keras_tsconet.data.timeaxis import show
from keras_tsconet.forecaster.predictor import Predictor
from keras_tsconet.wording import count


class Summary(str):
    """Labelled facts about a fit. As text it has one `label: value` a line; `items` gives them for a page.

    Example:
        >>> summary = Summary({"preset": "auto", "horizon": "3 steps"})
        >>> summary.splitlines()[0], dict(summary.items())["horizon"]
        ('preset: auto', '3 steps')
    """

    _entries: dict[str, str]

    def __new__(cls, entries: Mapping[str, str]) -> Self:
        summary = super().__new__(cls, "\n".join(f"{label}: {text}" for label, text in entries.items()))
        summary._entries = dict(entries)
        return summary

    def __reduce__(self) -> tuple[type[Self], tuple[dict[str, str]]]:
        return type(self), (self._entries,)

    def items(self) -> ItemsView[str, str]:
        """Each label with its text."""
        return self._entries.items()


def summarise(fitted: Predictor, preset: str, calibration: str) -> Summary:
    """What was fitted, and what was chosen from it."""
    panel, past, facts = fitted.tail, fitted.past, fitted.facts
    layout = panel.layout
    rows, columns = layout.grid_shape
    places = f"a {rows} x {columns} grid" if layout.is_grid else count(rows, "station")
    first, last = show(past.times[0]), show(past.times[-1])
    epochs = Counter(fitted.history.get("stage", []))
    updates = past.steps - facts.steps
    roles = [(name, role) for role in ("static", "past", "future") for name in getattr(panel.covariates, role)]
    lines = {
        "preset": preset,
        "data": f"{places}, {past.steps} steps of {panel.step}, {first} to {last}",
        "validation": f"the last {facts.held_out} steps" + (" before any update" if updates else ""),
        "updates": count(updates, "step") if updates else "",
        "reference period": " to ".join(past.reference),
        "marginals": ", ".join(f"{v} {f}" for v, f in zip(layout.variables, fitted.preset.families, strict=True)),
        "limits": "; ".join(fitted.limits.describe()),
        "covariates": ", ".join(f"{name} ({role})" for name, role in roles),
        "predictors": "" if past.predictors is None else past.predictors.describe(),
        "lookback": f"{fitted.preset.lookback} steps",
        **fitted.preset.describe(panel),
        "training": ", ".join(f"{n} epochs in stage {stage:g}" for stage, n in epochs.items()),
        "weights": f"{fitted.preset.model.count_params():,}",
        "calibration": calibration,
        "horizon": count(fitted.horizon, "step"),
        "seed": str(facts.seed),
    }
    return Summary({label: text for label, text in lines.items() if text})
