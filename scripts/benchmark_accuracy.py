"""Score `auto` and its distributions against the baselines, the peer libraries and the Kalman limit."""

import sys
from collections.abc import Iterator

from benchmarks import accuracy_tables, catalog, distribution_tables, runner
from benchmarks.job import Setting


def tables(setting: Setting) -> Iterator[str]:
    yield from accuracy_tables.tables(setting)
    yield from distribution_tables.tables(setting)


if __name__ == "__main__":
    sys.exit(runner.main(runner.parser_for(__doc__).parse_args(), catalog.accuracy(), tables))
