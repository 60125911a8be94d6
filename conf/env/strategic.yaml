# @package _global_
# Applicants game a learning classifier
defaults:
  - override /optimizer: logistic

env:
  _target_: unop.envs.Strategic
  agents: 200
  features: 8
  gameable: 4 # how many of the features
  cost: 0.55
  intensities: [0.0, 0.2, 0.4, 0.6, 0.8] # in standard deviations
  approval: probability # or decision
  units: 1000
  horizon: 700
  burn_in: null # a share of the horizon, or a number of rounds; null is a quarter
  discount: 1.0 # discounted_surplus weighs round t by discount^(t-1)
  noise: 0.0 # standard deviation of the error in the user's utilities
