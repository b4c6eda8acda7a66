"""Files to frames or chunks, and the bundled data sets."""
