"""Running a model elsewhere: other processes, a Dask cluster, a spaCy pipeline."""
