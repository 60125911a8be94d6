"""Computes a sweep's runs on a Hydra launcher, and stores their results.

The command's own process is the only one that talks to MLflow. It hands Hydra's launcher one job for each run, or for
each slice of a big one, and stores a run as soon as its result lies in ``checkpoints``:

    command (``supervisor``, ``pool``) -> ``launcher`` -> a Hydra job (``worker``, ``compute``)

The launcher has a process of its own, since it runs jobs in that process if it has one worker, and a run may crash.
A later command resumes from the checkpoints that a stopped one has left in its ``scratch`` folder.
"""
