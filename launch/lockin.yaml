about: Rounds until a frequency predictor is right 70% of the time
grid:
  - env=lockin env.units=160
  - - policy=greedy,epsilon_greedy,boltzmann,aware_unop,uniform
    - policy=unop alpha=0.05,0.15
quick: env.units=6 env.horizon=60
