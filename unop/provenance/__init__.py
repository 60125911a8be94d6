"""What a run used, and the secrets that must stay out of that record.

A run's manifest is evidence that it is outdated, and never proof that it is current. ``planned`` lists what is known
before a run starts, and the ``recorder`` adds what a worker sees. The ``judge`` compares a manifest with the files as
they are now, which it reads and never imports.
"""
