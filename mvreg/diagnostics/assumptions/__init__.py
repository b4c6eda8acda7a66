"""Tests of what least squares assumes: equal variances, independent errors, and a linear mean."""
