"""R text to a tree and back to text, and R's matching of arguments. Nothing here sees data."""
