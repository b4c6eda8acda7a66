"""R's statements to verbs and expressions: `replay` and `evaluate`."""
