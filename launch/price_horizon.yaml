about: The UCB seller over 150 to 800 rounds
grid:
  - env=pricing env.units=240 env.horizon=150,300,500,800
  - policy=greedy,unop,boltzmann,uniform
quick: env.units=6
