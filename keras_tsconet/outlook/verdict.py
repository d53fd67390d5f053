"""An outlook in words, for the page and the printed summary alike. What has no skill comes first."""

from typing import NamedTuple

import numpy as np

from keras_tsconet.outlook.issuing import Outlook
from keras_tsconet.outlook.products import Product
from keras_tsconet.outlook.season import month_name
from keras_tsconet.plots.terciles import CATEGORIES, STEPS
from keras_tsconet.wording import count, listing

_ORDER = ("none", "unproven", "untested", "partly", "skill")
_MOST_ROWS = 20


class Finding(NamedTuple):
    """`outcome` is that of a `Skill`, or "partly" for the places that lack the skill of the rest."""

    outcome: str
    headline: str
    detail: str


def findings(outlook: Outlook, products: list[Product] | None = None) -> list[Finding]:
    """What the track record says of these products, by default of all."""
    products = [p for p in products or outlook.issued.products if p.issued.any()]
    found = [_where_not(outlook, [p for p in products if p.overall.outcome == "skill"])]
    for outcome in dict.fromkeys(product.overall.outcome for product in products):
        found.append(_overall(outlook, outcome, [p for p in products if p.overall.outcome == outcome]))
    return sorted(filter(None, found), key=lambda finding: _ORDER.index(finding.outcome))


def tendency(outlook: Outlook, product: Product) -> str:
    """Which terciles are favoured, and how widely."""
    percent, total = np.round(100 * product.chances[:, product.issued]), int(product.present.sum())
    favoured = np.bincount(percent.argmax(0)[percent.max(0) >= STEPS[0]], minlength=len(CATEGORIES))
    where = "in" if outlook.noun == "region" else "at"

    def among(number: int) -> str:
        return (
            ""
            if total == 1
            else f" {where} {'all' if number == total else f'{number:,} of'} {count(total, outlook.noun)}"
        )

    parts = [f"No category reaches {STEPS[0]}%."] if product.issued.any() else []
    if order := [c for c in np.argsort(-favoured, kind="stable") if favoured[c]]:
        others = "".join(f", {CATEGORIES[c]} {where} {favoured[c]:,}" for c in order[1:])
        parts = [f"{CATEGORIES[order[0]].capitalize()} is favoured{among(favoured[order[0]])}{others}."]
    if tied := total - int(product.issued.sum()):
        parts.append(
            f"There is no outlook{among(tied)}: the terciles tie, as in a dry season, or too few years are known."
        )
    return " ".join(parts) or "There is no forecast, as when a month of the season was not observed."


def summary(outlook: Outlook) -> str:
    """The findings, then each variable's chances at the first few places."""
    level, season = outlook.issued, outlook.request.season
    lines = [f"{finding.headline} {finding.detail}" for finding in findings(outlook)]
    lines += ["", f"Outlook for {season.period}, from data to {month_name(season.origin)}."]
    lines.append(f"Normal means {outlook.normal_period}.")
    for product in level.terciles:
        lines += ["", f"{product.title[0].upper()}{product.title[1:]}. {tendency(outlook, product)}"]
        if level.layout.is_grid or not (places := np.flatnonzero(product.issued)).size:
            continue
        names = [str(name) for name in level.layout.coords["location"][places[:_MOST_ROWS]]]
        width = max(map(len, names))
        lines.append(f"  {'':{width}}  below   near  above   past skill")
        for name, place in zip(names, places, strict=False):
            chances, skill = "".join(f"{p:7.0%}" for p in product.chances[:, place]), product.skill_at(int(place))
            value = f"{skill.value:+z.2f} " * (skill.outcome != "untested")
            lines.append(f"  {name:{width}}{chances}   {value}{skill.words}")
        if len(places) > _MOST_ROWS:
            lines.append(f"  and {len(places) - _MOST_ROWS:,} more")
    return "\n".join(lines).strip()


def _overall(outlook: Outlook, outcome: str, products: list[Product]) -> Finding:
    names, years = _joined([product.title for product in products]), len(outlook.tested_years)
    if outcome == "untested":
        why = "Too few past seasons could be tested to know whether these chances are better than the usual ones."
        return Finding(outcome, f"No skill is known for {names}.", why)
    each = "; ".join(f"{product.title} {product.overall}" for product in products)
    figures = f"Skill scores: {each}" if len(products) > 1 else f"Skill score: {products[0].overall}"
    tested = f"In the last {years} years, the same outlook for {outlook.request.season.name} did"
    headline, detail = {
        "none": ("No skill", "no better than the climate alone would. Plan on the normal, not on this forecast."),
        "unproven": (
            "No skill shown",
            "better than the climate alone would, but by no more than luck could. Use it with care.",
        ),
        "skill": ("Skill", "clearly better than the climate alone would."),
    }[outcome]
    head_start = "" if outcome == "none" else _head_start(outlook, products)
    return Finding(outcome, f"{headline} for {names}.", f"{tested} {detail} {figures}.{head_start}")


def _head_start(outlook: Outlook, products: list[Product]) -> str:
    """A window that has begun scores well with no forecast at all, and a reader must not take that for foresight."""
    request, spi = outlook.request, outlook.issued.spi
    if request.season.first < 1 and any(product is not spi for product in products):
        return " Part of that comes from the months of the season that were already observed."
    if spi is not None and spi in products and (observed := request.spi_scale - request.season.last) > 0:
        return f" Part of {spi.title}'s comes from its {count(observed, 'observed month')}."
    return ""


def _where_not(outlook: Outlook, products: list[Product]) -> Finding | None:
    layout, parts = outlook.issued.layout, []
    for product in products:
        if (lacking := product.issued & (product.skill[0].round(2) <= product.overall.floor)).any():
            names = "" if layout.is_grid else f" ({listing(layout.coords['location'][lacking], 5, quoted=False)})"
            parts.append(f"{product.title}, {lacking.sum():,} of {product.issued.sum():,}{names}")
    where = f"{'in' if outlook.noun == 'region' else 'at'} some {outlook.noun}s"
    return Finding("partly", f"No skill {where}.", f"For {'; for '.join(parts)}.") if parts else None


def _joined(names: list[str]) -> str:
    # A comma keeps "hot and dry" apart from the name before it.
    is_simple = len(names) == 1 or (len(names) == 2 and " and " not in names[1])
    return " and ".join(names) if is_simple else f"{', '.join(names[:-1])}, and {names[-1]}"
