"""`tsconet study`."""

import click

_EXPERIMENTS = "orders,noise,real"
_PAPER_RUNS = 50


def _experiments(context: click.Context, parameter: click.Parameter, text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if not set(names) <= set(_EXPERIMENTS.split(",")):
        raise click.BadParameter(f"choose from {_EXPERIMENTS}; got {text!r}.")
    return names


@click.command("study", short_help="Rerun the paper's experiments.")
@click.option("--out", metavar="DIR", help="The study's folder.  [default: study, or study-quick]")
@click.option("--quick", is_flag=True, help="A smoke run of a few minutes: one run, small fields, hardly any training.")
@click.option(
    "--runs", type=click.IntRange(1), help=f"Runs of each order, and seeds on real data.  [default: {_PAPER_RUNS}]"
)
@click.option("--noise-runs", type=click.IntRange(1), help="Runs at each level of the noise sweep.  [default: --runs]")
@click.option("--experiments", default=_EXPERIMENTS, show_default=True, callback=_experiments, metavar="A,B")
@click.option("--methods", metavar="A,B", help="Any that `tsconet evaluate` takes.  [default: all]")
@click.option(
    "--data",
    "paths",
    multiple=True,
    metavar="FILE",
    help="The real data; repeat for several files.  [default: synthetic weather]",
)
@click.option("--start", metavar="TIME", help="First time of --data to use, such as 2000.")
@click.option("--end", metavar="TIME", help="Last time of --data to use.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Sets the seed of every run.")
@click.option("--workers", type=click.IntRange(1), help="Local worker processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler in place of local workers.")
@click.option("--retry-failed", is_flag=True, help="Repeat the stored runs that ended in an error.")
@click.option("--tables-only", is_flag=True, help="Run nothing; rewrite the tables and figures from the stored runs.")
def command(
    out: str | None,
    quick: bool,
    runs: int | None,
    noise_runs: int | None,
    experiments: list[str],
    methods: str | None,
    paths: tuple[str, ...],
    start: str | None,
    end: str | None,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    retry_failed: bool,
    tables_only: bool,
) -> None:
    """Rerun the paper's experiments, and write tables and figures with its results beside ours.

    Each run is stored as it ends. The same command resumes an interrupted study, and one with more runs, methods or
    experiments adds to it. The exit status is 1 if a stored run ended in an error.
    """
    if (start or end) and not paths:
        raise click.UsageError("--start and --end select a period of --data, which is missing.")
    if paths and "real" not in experiments:
        raise click.UsageError("--data is for the real experiment, which --experiments leaves out.")
    if workers and scheduler:
        raise click.UsageError("Give --workers for local workers or --scheduler for existing ones, not both.")

    from keras_tsconet.evaluation.methods import canonical, parse_methods
    from keras_tsconet.io import read
    from keras_tsconet.study.cases import Settings
    from keras_tsconet.study.outputs import write_outputs
    from keras_tsconet.study.plan import METHODS, Plan
    from keras_tsconet.study.runner import run_study
    from keras_tsconet.study.store import Store
    from keras_tsconet.study.tables import SMOKE_RUN, STAND_IN

    store = Store(out or ("study-quick" if quick else "study"))
    if not tables_only:
        names = METHODS if methods is None else [canonical(name) for name in parse_methods(methods, METHODS)]
        data = read(list(paths), start=start, end=end) if paths else None
        runs = runs or (1 if quick else _PAPER_RUNS)
        settings = Settings.quick(seed) if quick else Settings(seed)
        for applies, note in ((quick, SMOKE_RUN), ("real" in experiments and not paths, STAND_IN)):
            if applies:
                click.echo(note, err=True)
        plan = Plan(settings, runs, noise_runs or runs, experiments, names, data)
        run_study(plan, store, scheduler, workers, retry_failed)
    statuses = [result.status for result in write_outputs(store)]
    counts = ", ".join(f"{statuses.count(status)} {status}" for status in ("ok", "diverged", "failed"))
    click.echo(f"Stored results: {counts}.", err=True)
    click.echo(store.folder / "tables.md")
    if "failed" in statuses and not tables_only:
        raise click.ClickException("Some runs ended in an error; runs.csv has each one. --retry-failed repeats them.")
