# @package _global_
# A repeated two-player game
defaults:
  - override /optimizer: frequency

env:
  _target_: unop.envs.Bimatrix
  game: matching_pennies # a built-in name, a file, or {user:[[...]],optimizer:[[...]]}
  slip: 0.05 # share of a predictor's replies that are random
  units: 2000
  horizon: 1000
  burn_in: null # a share of the horizon, or a number of rounds; null is a quarter
  discount: 1.0 # discounted_surplus weighs round t by discount^(t-1)
  data_dir: ${data_dir}
  noise: 0.0 # standard deviation of the error in the user's utilities
