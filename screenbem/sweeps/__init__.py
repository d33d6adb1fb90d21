"""Many frequencies, resumable, on one machine or a Dask cluster."""
