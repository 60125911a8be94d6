about: The UCB seller on 11 to 41 prices
grid:
  - env=pricing env.units=240 env.prices=11,21,31,41
  - policy=greedy,unop,boltzmann,uniform
quick: env.units=6 env.horizon=60
