"""Time whole processes: against plain Keras and the peer libraries, at the start, and as the data grows."""

import sys

from benchmarks import catalog, runner, speed_tables

if __name__ == "__main__":
    parser = runner.parser_for(__doc__)
    parser.add_argument(
        "--epochs", type=int, nargs=3, default=[100, 30, 50], metavar="N", help="of the paper network's three stages"
    )
    options = parser.parse_args()
    sys.exit(runner.main(options, catalog.speed([1, 1, 1] if options.smoke else options.epochs), speed_tables.tables))
