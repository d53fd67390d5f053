"""Everything that is made from a folder's stored runs."""

from collections.abc import Sequence

import matplotlib

from keras_tsconet.errors import DataError
from keras_tsconet.io.atomic import atomic_path
from keras_tsconet.io.write import write_table
from keras_tsconet.study import summary
from keras_tsconet.study.cases import REAL
from keras_tsconet.study.figures import figures_of
from keras_tsconet.study.result import Result
from keras_tsconet.study.store import Store
from keras_tsconet.study.tables import tables_page
from keras_tsconet.study.theory import theory_table


def write_outputs(store: Store) -> list[Result]:
    """Write the CSV files, `tables.md` and the figures; return the results that they are made from."""
    results = summary.in_order(store.results())
    if not results:
        raise DataError(f"{store.folder} holds no stored runs. Give --out the folder of a study.")
    tidy = summary.scores_table(results)
    store.gather(results)
    tables = {
        "summary": summary.summary_table(tidy),
        "paired": summary.paired_table(tidy),
        "theory": theory_table(results[0].settings["seed"]),
    }
    for name, table in tables.items():
        write_table(table, store.folder / f"{name}.csv")
    with atomic_path(store.folder / "tables.md") as draft:
        draft.write_text(tables_page(results, tables["summary"], tables["paired"], tables["theory"]), encoding="utf-8")
    _write_figures(store, results)
    return results


def _write_figures(store: Store, results: Sequence[Result]) -> None:
    stored = [(result, example) for result in results if (example := store.example(result)) is not None]
    # Kriging is drawn only in a study that has no network to show.
    for result, example in [pair for pair in stored if pair[0].method != "kriging"] or stored:
        (folder := store.folder / "figures").mkdir(exist_ok=True)
        case = "synthetic weather" if result.settings.get("synthetic") else result.case
        title = f"{result.method}, {case}, first run" + (" (smoke run)" if result.settings["smoke_run"] else "")
        with matplotlib.rc_context({"text.parse_math": False}):  # A dollar sign in a name is just that.
            for kind, figure in figures_of(example, by_station=result.case == REAL):
                figure.suptitle(title)
                with atomic_path(folder / f"{result.case}-{result.method}-{kind}.png") as draft:
                    figure.savefig(draft, dpi=100)
