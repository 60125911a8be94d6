# @package _global_
# One sale by a seller who may offer again, or guesses the value
defaults:
  - override /optimizer: oracle

env:
  _target_: unop.envs.PricingOffers
  offers: 2 # the most that the seller may make; the buyer answers each afresh
  same_price: false # every offer must repeat the first
  guess_error: 0.0 # standard deviation of the error in the value that the seller plans for
  split: null # test, validation or all; null is test for drawn values, else all
  dense: false # evenly spaced values, 10,001 unless units is set
  units: null # null is 2,000 drawn values, or every row of a file
  prices: 41 # how many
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
