# @package _global_
defaults:
  - tabular
  - _self_

env:
  path: give_me_some_credit
