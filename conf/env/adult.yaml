# @package _global_
defaults:
  - tabular
  - _self_

env:
  path: adult
  horizon: 3000
