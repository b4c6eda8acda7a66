"""Influence, collinearity, normality and transformations, and the numbers behind the plots."""
