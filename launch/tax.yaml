about: An optimizer that taxes the action it predicts
grid:
  - env=tax env.units=1000 policy=greedy,epsilon_greedy,unop
quick: env.units=6 env.horizon=60
