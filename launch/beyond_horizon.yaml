about: The horizon from which the gain appears against learning sellers
grid:
  - env=pricing env.units=100 env.horizon=100,300,1000,3000,10000
  - - optimizer=ucb,exp3 policy=greedy,unop,threshold
    - optimizer=ucb env.prices=11,41 policy=greedy,unop
    - optimizer=ucb optimizer.bonus=0.5,8 policy=greedy,unop
    - optimizer=exp3 optimizer.gamma=0.3 policy=greedy,unop
quick: env.units=4 env.horizon=100
