"""Summaries, analyses of variance, hypotheses, intervals, regions and likelihood: from a `Fit` to a result."""
