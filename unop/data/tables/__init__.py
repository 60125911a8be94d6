"""From the bytes of a file to a table with named columns. ``loading`` is the way in."""
