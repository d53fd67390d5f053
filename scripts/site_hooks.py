"""Makes the site from pages that are also read as plain files: MkDocs hooks, and an extension for the docstrings."""

import html
import json
import re
from pathlib import Path

import griffe
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = ("scores", "plots", "layers", "losses")
_LINKED = ("notebooks/*.ipynb", "results/*.csv", "results/study/*.csv", "results/study/tables.md")
_MATH = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_DOCTEST = re.compile(r"^( *)>>> .*(?:\n\1.+)*", re.MULTILINE)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README as the home page, the pages of docstrings, and the files outside `docs/` that pages link to."""
    pages = {
        "index.md": (ROOT / "README.md").read_text("utf-8").replace("](docs/", "]("),
        "reference/kt.md": _top_level(),
        **{f"reference/{name}.md": f"# kt.{name}\n\n::: keras_tsconet.{name}" for name in _PACKAGES},
    }
    for uri, content in pages.items():
        files.append(File.generated(config, uri, content=content))
    for path in (path for pattern in _LINKED for path in ROOT.glob(pattern)):
        files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))
    return files


def _top_level() -> str:
    """The names in `kt`. The two main classes show only the members that `api.md` makes public."""
    listed = list(dict.fromkeys(re.findall(r"`\.(\w+)", (ROOT / "docs" / "api.md").read_text("utf-8"))))
    heading = {"show_root_heading": True, "show_root_full_path": False}
    others = ["load", "TSCoNet", "simulate", "synthetic_weather", "DataError", "DataNotice"]
    blocks = {
        "keras_tsconet.io.read.read": heading,
        "keras_tsconet.Forecaster": heading | {"members": listed},
        "keras_tsconet.Forecast": heading | {"members": listed, "merge_init_into_class": False},
    } | {f"keras_tsconet.{name}": heading | {"inherited_members": ["fit", "export"]} for name in others}
    return "\n\n".join(["# kt", *(f"::: {path}\n    options: {json.dumps(given)}" for path, given in blocks.items())])


def on_page_markdown(markdown: str, **_: object) -> str:
    return re.sub(r"^```math\n(.*?)\n```$", r"$$\n\1\n$$", markdown.replace("](../", "]("), flags=re.M | re.S)


def on_page_content(content: str, **_: object) -> str:
    """Equations become MathML, which browsers draw with no script and no network."""
    return _MATH.sub(lambda m: convert(html.unescape(m[2]), display="block" if m[1] == "div" else "inline"), content)


class FencedExamples(griffe.Extension):
    """Markdown would take `>>>` for a quotation."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring and "Examples:" not in obj.docstring.value:
            obj.docstring.value = _DOCTEST.sub(r"\1```pycon\n\g<0>\n\1```", obj.docstring.value)
