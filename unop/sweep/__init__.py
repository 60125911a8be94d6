"""Computes a sweep's runs on a Hydra launcher, and stores their results.

The work passes through these processes and modules:

    command (``supervisor``, ``pool``) -> ``launcher`` -> a Hydra job (``worker``, ``compute``)

The command's own process makes one Hydra job for each run, or several that share the units of a big run. The jobs write
their results to checkpoint files, from which the command stores each run. Only the command talks to MLflow. If it is
stopped, a later command resumes from the checkpoints.

Hydra's launcher gets a separate process because, with one worker, it computes the runs itself, and a run that crashes
must not take the command with it.
"""
