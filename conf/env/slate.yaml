# @package _global_
# One list, chosen once
defaults:
  - override /optimizer: exact

env:
  _target_: unop.envs.Slate
  items: 12
  correlation: null # of quality and margin, by a Gaussian copula; null makes margin fall as quality rises
  catalog: null # a file with the columns quality and margin
  data_dir: ${data_dir}
  list_size: 4
  reservation: null # a quality; null takes the quantile
  reservation_quantile: 0.42
  promoted_share: 0.0
  promoted_bonus: 0.6 # added to a promoted item's margin
  units: 2000
  noise: 0.0 # standard deviation of the error in the user's utilities
