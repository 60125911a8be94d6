"""Runs the loop over rounds, and the players in it. Nothing here knows a particular env."""
