about: Users who misjudge their utilities, in pricing and recommendation
grid:
  - env.units=80 env.noise=0,0.02,0.05,0.1,0.2
  - - env=pricing policy=greedy,unop,uniform
    - env=recsys env.short_list=pad policy=greedy,unop,uniform
    - env=pricing policy=unop env.noise=0.2 alpha=0.25,0.3,0.4,0.5
quick: env.units=6 env.horizon=60
