"""Covariances that hold when the errors' variances are unequal, or the errors are dependent."""
