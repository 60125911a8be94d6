about: Nine policies against the UCB seller, the withholding recommender and a retrained classifier
grid:
  - - env=pricing env.units=240
    - env=recsys env.units=200 env.short_list=pad
    - env=strategic env.units=160 env.approval=probability
  - - policy=greedy,epsilon_greedy,aware_unop,uniform
    - policy=boltzmann policy.temperature=0.2,0.5
    - policy=unop alpha=0.05,0.15,0.3
quick: env.units=6 env.horizon=60
