about: Whether our margins cause the mismatch in MovieLens's promoted clicks (needs the public data)
grid:
  - env=movielens_100k env.short_list=pad policy=greedy,unop,uniform alpha=0.1
  - - env.promoted_bonus=0,0.3,0.6,1.2
    - env.short_list=shorten
quick: env.units=4 env.horizon=30
