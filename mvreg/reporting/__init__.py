"""Fits as a paper or a lecture shows them: tables and plots of one model or several."""
