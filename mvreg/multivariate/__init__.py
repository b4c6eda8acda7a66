"""Verbs that look at many responses together."""
