about: A buyer who gives in after 50 refusals
grid:
  - env=pricing env.units=100
  - - optimizer=ucb env.prices=21,41 env.horizon=500,3000
    - optimizer=thompson,oracle env.prices=41 env.horizon=3000
  - - policy=greedy,threshold,unop
    - policy=gives_in policy.rule=threshold,unop
quick: env.units=4 env.horizon=100
