# @package _global_
# The root config includes this first. Were these overrides its own, they would beat those of a user's options.
defaults:
  - override /hydra/launcher: joblib
  - override /hydra/hydra_logging: none
