"""Designed experiments: error strata, comparisons of means, marginal means and effect sizes."""
