"""The paper's experiments: a plan of runs, a folder that stores them, a Dask cluster that makes them, and a report."""
