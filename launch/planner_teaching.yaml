about: How patient a buyer must be for it to pay to teach a UCB seller
grid:
  - env=pricing env.horizon=3000 env.units=128 env.discount=0.95,0.98,0.99,0.999 policy=greedy,unop,threshold
quick: env.units=4 env.horizon=20 env.discount=0.95
