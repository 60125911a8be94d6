about: The planner against the paper's five-price UCB seller, past the paper's 25 rounds
grid:
  - env=pricing env.prices=5 env.price_min=0.2 env.units=128 env.burn_in=0 env.horizon=25,30,40,50,75
  - policy=greedy,unop,planner
quick: env.units=4 env.horizon=10
