"""Repeated measures in wide form: each response is one occasion on which the subjects were measured."""
