# @package _global_
# A second-price auction with a learned reserve
defaults:
  - override /optimizer: thompson

env:
  _target_: auction.Auction
  reserves: 11
  horizon: 500
