"""Run independent tasks side by side: in local processes, or on a Dask cluster."""
