"""Numbers to matplotlib figures. matplotlib itself is imported only when a figure is drawn."""
