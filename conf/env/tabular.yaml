# @package _global_
# Applicants from a table game a classifier
defaults:
  - override /optimizer: logistic

env:
  _target_: unop.envs.Tabular
  path: null # a table, or a preset
  label: null # a column
  favourable: null # the label that means approval
  gameable: null # columns, as in [age,hours]
  ignore: null # columns that are not features
  data_dir: ${data_dir}
  cost: 0.45
  intensities: [0.0, 0.2, 0.4, 0.6, 0.8] # in standard deviations
  approval: probability # or decision
  units: 100
  horizon: 2000
  burn_in: null # a share of the horizon, or a number of rounds; null is a quarter
  discount: 1.0 # discounted_surplus weighs round t by discount^(t-1)
  noise: 0.0 # standard deviation of the error in the user's utilities
