# @package _global_
# Sellers who compete for the same buyers, and may learn to collude
defaults:
  - override /optimizer: q_learning

env:
  _target_: unop.envs.Competition
  sellers: 2
  rival: null # the optimizer of all sellers but the first, such as ucb; null is copies of the first
  demand: expected # a seller learns from its share of a crowd; or sampled, from one buyer a round
  horizon: 2500000 # Q-learners then explore at the published rate, and two of them settle
  burn_in: null # a share of the horizon, or a number of rounds; null is 0.95
  discount: 1.0 # discounted_surplus weighs round t by discount^(t-1)
  units: 100 # markets
  prices: 15 # how many
  price_min: null # null is a little below the Nash price for greedy buyers
  price_max: null # null is a little above their monopoly price
  quality: 2.0
  cost: 1.0
  taste: 0.25 # the scale of the buyers' Gumbel tastes
  price_cut: false # after the last round, make the first seller cut its price once
  noise: 0.0 # must stay 0
