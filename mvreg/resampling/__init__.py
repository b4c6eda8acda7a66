"""The bootstrap, permutation tests and simulation. Resamples are solved in batches on the coded rows."""
