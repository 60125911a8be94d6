# @package _global_
# Recommendation on your own file of ratings
defaults:
  - override /optimizer: unique_best

env:
  _target_: unop.envs.Ratings
  path: null # a file of user, item, rating; or a preset
  user_column: null # a name, or column1, column2, ...; null finds it. Given alone, it makes the file a matrix
  item_column: null
  rating_column: null
  unrated: null # a number that stands for no rating, or empty
  data_dir: ${data_dir}
  levels: null # round the ratings to so many steps
  list_size: 8
  reservation: null # a quality; null takes the quantile
  reservation_quantile: 0.42
  promoted_share: 0.35
  promoted_bonus: 0.6 # added to a promoted item's margin
  short_list: shorten # or pad, with better items
  units: null # null is every user
  horizon: 300
  burn_in: null # a share of the horizon, or a number of rounds; null is a quarter
  discount: 1.0 # discounted_surplus weighs round t by discount^(t-1)
  noise: 0.0 # standard deviation of the error in the user's utilities
