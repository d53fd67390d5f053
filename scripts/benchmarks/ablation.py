"""What each part of `auto` earns: the many-lead score without it, on years that end before the test periods."""

from dataclasses import replace

from benchmarks import many_leads
from benchmarks.job import Figures, Setting

# What each variant is called, and what it takes from the lists of a `Design`. None empties a list.
PARTS: dict[str, tuple[str, dict[str, set[str | float] | None]]] = {
    "network": ("the network", {"stages": None}),
    "learning": ("learning after the fit", {"paths": {"learning"}}),
    "modes": ("the field's modes", {"paths": {"modes"}}),
    "neighbours": ("neighbours", {"paths": {"neighbours"}}),
    "links": ("a choice of scale", {"links": None}),
    "trend": ("trend and shifts", {"normal": {"trend", "shifts"}}),
}


def pairs() -> list[tuple[str, str]]:
    return [(case, variant) for variant in ("whole", *PARTS) for case in many_leads.CASES]


def run(setting: Setting, name: str, variant: str) -> Figures:
    from benchmarks import product
    from keras_tsconet.presets import PRESETS
    from keras_tsconet.presets.auto import preset
    from keras_tsconet.presets.auto.design import Design

    shorter = Design()
    for field, dropped in ({} if variant == "whole" else PARTS[variant][1]).items():
        parts = getattr(shorter, field)
        if unknown := (dropped or set()) - set(parts):
            raise LookupError(f"Design.{field} has no {unknown}.")
        shorter = replace(shorter, **{field: tuple(part for part in parts if dropped and part not in dropped)})

    class Ablated(preset.AutoPreset):
        design = shorter

    preset.Ablated, PRESETS["ablated"] = Ablated, "auto.preset.Ablated"  # Presets are named by their place.
    task = many_leads.task_of(setting, f"{name}-early")
    figures = task.score(product.many_leads(task, product.fit(task.case, task.epochs, task.horizon, "ablated")))
    return {figure: figures[figure] for figure in ("crps", "coverage")}
