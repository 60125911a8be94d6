"""Makes intervals, tables and figures from stored runs. Nothing here simulates, or instantiates a stored config."""
