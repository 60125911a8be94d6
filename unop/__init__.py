"""Experiments on a user who faces a platform that learns their behaviour and then optimizes against it."""

__version__ = "0.1.0"
