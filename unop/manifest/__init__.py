"""What a run used, and whether that is still the same.

``planned`` lists what is known of a run before it starts, and in a worker the ``recorder`` adds what ``listening``
hears of. The ``judge`` alone compares such a record with the files as they are now, or with another run's. It
reads files and never imports them. ``older`` makes up for the record that runs of 0.1 and 0.2 lack.
"""
