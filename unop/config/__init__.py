"""Turns Hydra overrides into checked jobs. Nothing here imports MLflow."""
