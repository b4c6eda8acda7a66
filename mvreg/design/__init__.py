"""Columns in, expressions evaluated, factors coded, blocks of X and Y out."""
