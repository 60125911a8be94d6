"""Makes intervals, tables and figures from the store. Nothing here simulates, or builds what a stored config names."""
