"""Summaries, ANOVA, hypotheses, intervals, regions and likelihood: from a `Fit` to a result."""
