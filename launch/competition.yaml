about: Whether Q-learning sellers collude, as Calvano and others found, and whether a buyer's rule helps (20 minutes of CPU)
grid:
  - env=competition env.units=100 policy=greedy,unop,threshold
  - # The published setting. Sellers who always explore show what random prices bring.
    - env.horizon=2000000 optimizer.beta=4e-6 env.price_cut=true
    - env.horizon=5000 optimizer.beta=1e-12
    # The variations state their prices, which are the default ones to three decimals.
    # Exploration fades five times as fast in them, so they have their own base to be compared with.
    - env.price_min=1.428 env.price_max=1.970 env.horizon=500000 env.price_cut=true alpha=0.05,0.15,0.3
    - env.price_min=1.307 env.price_max=2.063 env.horizon=500000 env.price_cut=true env.sellers=3
    - env.price_min=1.428 env.price_max=1.970 env.horizon=500000 env.price_cut=true env.demand=sampled
    # Sellers who cannot collude by threats: the first care nothing for later rounds, and the others see no rival.
    - env.price_min=1.428 env.price_max=1.970 env.horizon=500000 env.price_cut=true optimizer.discount=0
    - env.price_min=1.428 env.price_max=1.970 env.horizon=50000 optimizer=ucb env.demand=expected,sampled
    - env.price_min=1.428 env.price_max=1.970 env.horizon=50000 optimizer=thompson env.demand=sampled env.units=24
quick: env.units=4 env.horizon=200
