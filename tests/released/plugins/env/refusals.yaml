# @package _global_
# Pricing with two more metrics
defaults:
  - pricing
  - _self_

env:
  _target_: refusals.Refusals
