about: Epsilon-greedy and Boltzmann, given the same floor as UNOP
grid:
  - - env=pricing env.units=240
    - env=recsys env.units=200 env.short_list=pad
  - - policy=greedy,epsilon_greedy,ir_epsilon_greedy,unop,uniform
    - policy=boltzmann,ir_boltzmann policy.temperature=0.2,0.5
quick: env.units=6 env.horizon=60
