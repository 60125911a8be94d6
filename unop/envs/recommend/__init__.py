"""Holds the envs in which a platform chooses the list from which a user picks."""
