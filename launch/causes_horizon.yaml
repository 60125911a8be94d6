about: The comparisons that differ from the paper's, over longer horizons
grid:
  - env.units=100 policy=greedy,unop
  - - env=recsys env.short_list=pad env.horizon=1200 env.noise=0,0.02
    - env=recsys env.short_list=pad env.horizon=1200 policy=aware_unop,ir_epsilon_greedy,uniform
    - env=recsys env.short_list=pad env.horizon=1200 policy=unop alpha=0.05
    - env=recsys env.short_list=pad env.horizon=1200 policy=ir_boltzmann policy.temperature=0.5
    - env=movielens_100k env.short_list=pad env.horizon=1200 policy=greedy,unop,uniform alpha=0.1
    - env=pricing env.horizon=3000 env.prices=41 optimizer=exp3
    - env=pricing env.horizon=5000
    - env=tax env.horizon=2000
    - env=strategic env.horizon=2800 env.units=32 env.approval=probability
quick: env.units=4 env.horizon=30
