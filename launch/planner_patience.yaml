about: The planner and the fixed rules against three searching sellers, by the buyer's discount
grid:
  - env=pricing env.prices=257 env.units=128 env.burn_in=0 env.discount=0.5,0.7,0.8,0.9,0.95,0.98,1
  - optimizer=monotone,fast_search,repeated_search policy=greedy,unop,threshold,planner
quick: env.units=4 env.horizon=20 env.discount=0.8,1
