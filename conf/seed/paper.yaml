# @package _global_
seed: 20260926
