# @package _global_
# How soon a predictor locks on to the user
defaults:
  - override /optimizer: frequency

env:
  _target_: unop.envs.LockIn
  window: 30
  threshold: 0.7
  actions: 6
  near_best: 4 # how many lie within 0.15 of the best
  utilities: null # a list, in place of actions and near_best
  units: 2000
  horizon: 350
  burn_in: null # a share of the horizon, or a number of rounds; null is none
  discount: 1.0 # discounted_surplus weighs round t by discount^(t-1)
  noise: 0.0 # standard deviation of the error in the user's utilities
