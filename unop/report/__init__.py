"""Intervals, tables and figures from the store. Nothing here simulates, or builds anything from a stored config."""
