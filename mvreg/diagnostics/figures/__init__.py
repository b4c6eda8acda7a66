"""The diagnostic plots, each with the numbers that it draws."""
