about: Whether Q-learning sellers collude, as Calvano and others found, and whether a buyer's rule helps (half an hour of CPU)
grid:
  - env=competition env.units=100
  - # The published setting
    - env.horizon=2000000 optimizer.beta=4e-6 env.price_cut=true policy=greedy,unop,threshold
    # Exploration fades five times as fast in the variations, so they have their own base to be compared with.
    - env.horizon=500000 env.price_cut=true policy=greedy,unop,threshold alpha=0.05,0.15,0.3
    - env.horizon=500000 env.price_cut=true policy=greedy,unop,threshold env.sellers=3
    - env.horizon=500000 env.price_cut=true policy=greedy,unop,threshold env.demand=sampled
    # Sellers who cannot collude by threats: the first care nothing for later rounds, and the others see no rival.
    - env.horizon=500000 env.price_cut=true policy=greedy,unop,threshold optimizer.discount=0
    - env.horizon=50000 policy=greedy,unop,threshold optimizer=ucb env.demand=expected,sampled
    - env.horizon=50000 policy=greedy,unop,threshold optimizer=thompson env.demand=sampled env.units=24
quick: env.units=4 env.horizon=200
