about: Four online sellers, 41 prices and 300 rounds
grid:
  - env=pricing env.prices=41 env.horizon=300 env.units=600
  - optimizer=exp3,ucb,thompson,oracle
  - policy=greedy,unop
quick: env.units=6 env.horizon=60
