"""`lm` and its kin, and the classes of model, which bind the verbs."""
