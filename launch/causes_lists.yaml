about: Whether our catalogs or padding cause the mismatches in recommendation
grid:
  - env=recsys env.units=200 env.short_list=pad
  - - env.short_list=pad,shorten
    - env.short_list=shorten env.promoted_bonus=0 # greedy then keeps about as little as in the paper
    - env.correlation=-0.5
  - - policy=greedy,unop env.noise=0,0.02
    - policy=aware_unop,ir_epsilon_greedy,uniform
    - policy=unop alpha=0.05
    - policy=ir_boltzmann policy.temperature=0.5
quick: env.units=4 env.horizon=30
