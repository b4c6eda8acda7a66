"""Numbers to R's text, to HTML and to exports. Nothing here knows any statistics."""
