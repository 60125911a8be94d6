# @package _global_
defaults:
  - tabular
  - _self_

env:
  path: credit_card
