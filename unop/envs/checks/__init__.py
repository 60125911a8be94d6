"""Tries plug-ins on a tiny case, and names the rule that they break."""
