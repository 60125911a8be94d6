"""Runs jobs on a Hydra launcher, and logs their results.

The command's own process is the only one that talks to MLflow. It cuts the jobs into ``pieces``, puts those in a queue
on disk, and starts a launcher process, whose Hydra jobs each keep one worker going until the queue is empty:

    command (``supervisor``, ``pool``) -> ``launcher`` -> Hydra jobs (``launcher.keep_working``) -> ``worker``

So a worker that crashes costs one run under any launcher, small runs share a process and a place in a cluster's
queue, a big run is shared between workers, and the workers never pay for importing MLflow.

What the workers compute stays on disk (``checkpoints``) until the command's ``store_thread`` has stored the whole run.
A later command takes over what a stopped one has left there (``scratch``).
"""
