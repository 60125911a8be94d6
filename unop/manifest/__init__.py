"""The record of what a run used. It is evidence that a run is outdated, and never proof that one is current.

``planned`` lists what is known before a run starts, and the ``recorder`` adds what a worker sees. The ``judge``
compares such a record with the files as they are now. It reads files and never imports them.
"""
