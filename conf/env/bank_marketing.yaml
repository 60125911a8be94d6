# @package _global_
defaults:
  - tabular
  - _self_

env:
  path: bank_marketing
