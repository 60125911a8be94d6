# @package _global_
# A seller learns one buyer's price
defaults:
  - override /optimizer: ucb

env:
  _target_: unop.envs.Pricing
  horizon: 500
  burn_in: null # a share of the horizon, or a number of rounds; null is a third
  discount: 1.0 # discounted_surplus weighs round t by discount^(t-1)
  units: null # null is 2,000 drawn values, or every row of a file
  prices: 21 # how many
  price_min: null # null is 0
  price_max: null # null is 1, or the highest value of a file
  value_min: 0.25
  value_max: 0.95
  values: null # a file of buyer values
  column: null
  per: null # take the highest value for each entry of this column
  where: null # keep the rows that match, as in {item:Xbox}
  data_dir: ${data_dir}
  noise_on: both # or offer
  noise: 0.0 # standard deviation of the error in the user's utilities
