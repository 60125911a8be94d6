"""Runs jobs on a Hydra launcher, and logs their results.

The command's own process is the only one that talks to MLflow. It puts the jobs in a queue on disk, and starts a
launcher process, whose Hydra jobs each keep one worker going until the queue is empty:

    command (``supervisor``) -> ``launcher`` -> Hydra jobs (``launcher.keep_working``) -> ``worker``

So a worker that crashes costs one run under any launcher, small runs share a process and a place in a cluster's
queue, and the workers never pay for importing MLflow.
"""
