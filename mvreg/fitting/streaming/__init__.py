"""Chunks from files, functions or Dask, through the same design and solver as data in memory."""
