about: Every study that goes past the paper
include:
  - beyond_optimizers
  - beyond_horizon
  - beyond_ratings
  - beyond_values
  - beyond_noise
  - beyond_padding
