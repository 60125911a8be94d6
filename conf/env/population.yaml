# @package _global_
# One recommender for mixing and greedy users
defaults:
  - override /optimizer: unique_best

env:
  _target_: unop.envs.Population
  share: 0.3 # of the users who play the policy; the others are greedy
  items: 48
  correlation: null # of quality and margin, by a Gaussian copula; null makes margin fall as quality rises
  catalog: null # a file with the columns quality and margin
  data_dir: ${data_dir}
  list_size: 8
  reservation: null # a quality; null takes the quantile
  reservation_quantile: 0.42
  promoted_share: 0.35
  promoted_bonus: 0.6 # added to a promoted item's margin
  short_list: shorten # or pad, with better items
  units: 1000
  horizon: 500
  burn_in: null # a share of the horizon, or a number of rounds; null is a quarter
  discount: 1.0 # discounted_surplus weighs round t by discount^(t-1)
  noise: 0.0 # standard deviation of the error in the user's utilities
