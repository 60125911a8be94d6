about: A Thompson seller beside the UCB one, with Hedge among the buyers
grid:
  - env=pricing env.units=240 optimizer=ucb,thompson
  - policy=greedy,unop,uniform,hedge
quick: env.units=6 env.horizon=60
