"""From Hydra overrides to checked jobs. Nothing here imports MLflow."""
