"""Least squares on arrays: the triangle, merging, rank and aliasing, and sub-models."""
