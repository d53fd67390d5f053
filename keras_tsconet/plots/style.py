"""The figure class, colours and wording that all the plots share."""

import io
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from keras_tsconet.data.layout import Layout
from keras_tsconet.data.units import for_display
from keras_tsconet.errors import DataError
from keras_tsconet.wording import listing

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
BLUE, VERMILION = "#0072b2", "#d55e00"
COLOURS = (BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#777777"
_COLUMNS = 3

Variables = str | Sequence[str] | None


class Plot(Figure):
    """A figure that pyplot does not own, so a notebook shows it once and a loop of them leaks nothing."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()

    def show(self, warn: bool = True) -> None:
        """Hand the figure to pyplot, and show it as `pyplot.show` does."""
        from matplotlib import pyplot

        pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()


def panels(
    count: int, shape: float | None, below: float = 0, width: float = 0, title_lines: int = 1
) -> tuple[Plot, list[Axes]]:
    """Rows of maps, `width` inches wide and `shape` times as high, with a key of `below` inches or else a colour bar.

    They are placed by hand, because matplotlib's own layout cuts off the labels of axes with a fixed aspect. It does
    place panels with no `shape`, whose labels can be of any length.
    """
    columns = min(count, _COLUMNS)
    rows, width = -(-count // columns), width or (5.2 if columns == 1 else 3.6)
    height = width * (shape or 1)
    left, right, top, bottom = 0.7, 0.2 if below else 0.95, 0.12 + 0.21 * title_lines, 0.45 + below
    heading = 0.35 if title_lines else 0
    across, down = left + width + right, top + height + bottom
    figure = Plot(columns * across, heading + rows * down)
    if shape is None:
        return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    figure.set_layout_engine("none")
    corners = ((left + i % columns * across, bottom + (rows - 1 - i // columns) * down) for i in range(count))
    total_width, total_height = figure.get_size_inches()
    size = (width / total_width, height / total_height)
    return figure, [figure.add_axes((x / total_width, y / total_height, *size)) for x, y in corners]


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
    axes.set_axisbelow(True)


def plain(text: object) -> str:
    """Users' text, safe from being read as mathtext."""
    return str(text).replace("$", r"\$")


def units_of(attrs: Mapping[str, object]) -> str:
    return for_display(attrs.get("units", ""))


def title_of(name: str, attrs: Mapping[str, object]) -> str:
    """As in "tmax: maximum temperature"."""
    long_name = str(attrs.get("long_name", name))
    return name if long_name.lower() == name.lower() else f"{name}: {long_name.replace('_', ' ')}"


def chosen_variables(layout: Layout, variables: Variables) -> list[str]:
    names = list(layout.variables if variables is None else [variables] if isinstance(variables, str) else variables)
    if not names or not set(names) <= set(layout.variables):
        raise DataError(f"Cannot plot {variables!r}. Choose among the variables {listing(layout.variables, 20)}.")
    return names
