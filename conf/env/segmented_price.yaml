# @package _global_
# One seller for a stream of buyers, who sees features of each
defaults:
  - override /optimizer: ucb

env:
  _target_: unop.envs.SegmentedPrice
  signal: 0.5 # the R squared of what the seller sees, from 0 to 1
  segments: 10 # equally likely
  share: 1.0 # of the buyers, who play the policy; the rest are greedy
  horizon: 5000 # buyers, of all segments together
  burn_in: null # a share of the horizon, or a number of rounds; null is a third
  discount: 1.0 # discounted_surplus weighs round t by discount^(t-1)
  units: 200 # markets
  prices: 21 # how many
  price_min: null # null is 0
  price_max: null # null is 1, or the highest value of a file
  value_min: 0.25
  value_max: 0.95
  values: null # a file of buyer values, from which every market draws
  column: null
  features: null # the columns of that file that the seller sees, as in [age,city]
  per: null # must stay null: each row is one buyer
  where: null # keep the rows that match, as in {item:Xbox}
  data_dir: ${data_dir}
  noise_on: both # or offer
  noise: 0.0 # standard deviation of the error in the user's utilities
