"""Filling in the page and writing it."""

import base64
import hashlib
from importlib import resources

import jinja2
import numpy as np

from keras_tsconet import __version__
from keras_tsconet.io.atomic import PathLike, atomic_path


def write_page(path: PathLike, template: str, **content: object) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["number"] = _number
    folder = resources.files(__package__) / "templates"
    script, style = ((folder / name).read_text("utf-8") for name in ("chart.js", "style.css"))
    # The page's policy lets this one script run, and nothing be fetched.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = environment.get_template(template).render(
        content, script=script, digest=digest, style=style, version=__version__
    )
    with atomic_path(path) as draft:
        draft.write_bytes(page.encode("utf-8", "replace"))


def _number(value: float, form: str = "") -> str:
    """By default, to three significant figures or the whole number."""
    if not np.isfinite(value):
        return "\N{EN DASH}"
    form = form or (",.0f" if abs(value) >= 99.95 else "#.3g")
    return format(value, form).replace("-", "\N{MINUS SIGN}")
