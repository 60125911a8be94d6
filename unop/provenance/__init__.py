"""Records the code, files and libraries that a run used, and keeps secrets out of that record, its manifest.

A manifest can show that the run is outdated, and never that it is current. ``planned`` lists what is known before a run
starts, and ``recorder`` adds what a worker sees. ``changes`` compares a manifest with the files as they are now, which
it reads and never imports.
"""
