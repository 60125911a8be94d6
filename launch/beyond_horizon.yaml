about: The horizon from which the gain appears against UCB and EXP3
grid:
  - env=pricing env.units=100 env.horizon=100,150,200,300,1000,3000,10000,30000,100000
  - optimizer=ucb,exp3
  - policy=greedy,unop
quick: env.units=6 env.horizon=100,150,200
