# @package _global_
defaults:
  - ratings
  - _self_

env:
  path: movielens_100k
