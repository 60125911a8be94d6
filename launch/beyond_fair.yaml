about: Buyers who agree on a fair price, where there is one price for all
grid:
  - env=shared_price
  # Against the oracle, one round of one market gives the exact expected surplus.
  - - optimizer=oracle env.prices=201 env.units=1 env.horizon=1 policy=greedy
    - optimizer=oracle env.prices=201 env.units=1 env.horizon=1 policy=fair_price alpha=0.05 policy.price=0.325
    - optimizer=oracle env.prices=201 env.units=1 env.horizon=1 policy=fair_price alpha=0.3 policy.price=0.155
    - >-
      optimizer=oracle env.prices=201 env.units=1 env.horizon=1 policy=fair_price policy.price=0.225,0.23,0.3,0.4
      env.share=0,0.1,0.25,0.5,1
    - optimizer=oracle env.prices=201 env.units=1 env.horizon=1 policy=equal_revenue alpha=0.075 env.share=0,0.1,0.25,0.5,1
    - optimizer=oracle env.prices=101 env.units=1 env.horizon=1 policy=greedy env.noise_on=offer env.noise=0.02,0.05
    - >-
      optimizer=oracle env.prices=101 env.units=1 env.horizon=1 policy=fair_price policy.price=0.23,0.3,0.4
      env.noise_on=offer env.noise=0.02,0.05
    - optimizer=ucb,thompson env.units=48 env.horizon=500,3000,10000 policy=greedy
    - optimizer=ucb,thompson env.units=48 env.horizon=500,3000,10000 policy=fair_price policy.price=0.23,0.3,0.4
quick: env.units=1 env.horizon=1 env.prices=21
