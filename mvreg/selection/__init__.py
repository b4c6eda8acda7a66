"""Choosing and shrinking models. Every candidate is scored from a triangle, never from the rows."""
