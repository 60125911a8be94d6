"""Turns Hydra overrides into jobs, which are runs checked and ready to compute. Nothing here imports MLflow."""
