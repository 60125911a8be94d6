about: Catalog and list size under both short-list rules, and a ranker that withholds nothing
grid:
  - env=recsys env.units=200 env.short_list=pad policy=greedy,unop,uniform
  - - env.items=24,48,72 env.list_size=4,8,12 env.short_list=pad,shorten
    - optimizer=ctr_ucb
quick: env.units=6 env.horizon=60
