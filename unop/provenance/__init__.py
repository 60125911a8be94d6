"""Records the code, files and libraries that a run used. That record, kept free of secrets, is the run's manifest.

The module ``planned`` lists what is known before a run starts, and ``recorder`` adds what the run is seen to use.
``changes`` compares a manifest with today's files, without importing them. A difference shows that the run is outdated,
but finding none proves nothing, since a plug-in may depend on something that was not recorded.
"""
