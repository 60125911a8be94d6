about: Lock-in as the number of actions grows
grid:
  - env=lockin env.units=160 env.horizon=400 env.actions=4,6,8,12
  - policy=greedy,epsilon_greedy,unop,uniform
quick: env.units=6 env.horizon=60
