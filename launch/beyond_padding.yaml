about: How much of the recommendation gain comes from padding short lists
grid:
  - env=recsys env.units=200 env.list_size=4,8,12 env.short_list=pad,shorten
  - policy=greedy,unop
quick: env.units=6 env.horizon=60
