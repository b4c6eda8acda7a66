"""R's values, operators and functions, and the interpreter that evaluates them."""
