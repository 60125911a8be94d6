about: Every user of MovieLens-100K and MovieLens-1M (needs the public data)
grid:
  - env=movielens_100k,movielens_1m env.short_list=pad
  - - policy=greedy,uniform
    - policy=unop alpha=0.1
quick: env.units=6 env.horizon=60
