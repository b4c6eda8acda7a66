"""Chunks from files, functions, Arrow or Dask, through the same design and solver as data in memory."""
