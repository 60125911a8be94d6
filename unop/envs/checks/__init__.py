"""Checks plug-ins in a short test run, and names the rule that they break."""
