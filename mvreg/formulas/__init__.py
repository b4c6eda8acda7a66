"""R text to a tree and to terms, and back to text. Nothing here sees data."""
