"""The loop over rounds, and the players' seats in it. Nothing here knows a particular env."""
