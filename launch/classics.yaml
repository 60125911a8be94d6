about: Four results of other papers, and how UNOP and the threshold user fare in their traps
grid:
  - env.burn_in=0
  - # Deng, Schneider and Sivan. Hedge's rate is sqrt(8 ln 3 / horizon).
    - >-
      env=bimatrix optimizer=schedule env.game={user:[[0.05,-1],[-1,1],[0,0]],optimizer:[[0,0],[-2,-2],[-2,2]]}
      env.units=12 env.horizon=1000,10000 policy=greedy,swap_regret,unop,threshold alpha=0.02,0.15,0.3
    - >-
      env=bimatrix optimizer=schedule env.game={user:[[0.05,-1],[-1,1],[0,0]],optimizer:[[0,0],[-2,-2],[-2,2]]}
      env.units=12 env.horizon=1000 policy=hedge policy.realized=true policy.rate=0.09375
    - >-
      env=bimatrix optimizer=schedule env.game={user:[[0.05,-1],[-1,1],[0,0]],optimizer:[[0,0],[-2,-2],[-2,2]]}
      env.units=12 env.horizon=10000 policy=hedge policy.realized=true policy.rate=0.02965
    # Braverman, Mao, Schneider and Weinberg: each value has its own learner. First the bait, then fixed prices.
    - >-
      env=pricing optimizer=schedule env.units=12 env.value_min=0.25 env.value_max=0.25
      env.horizon=1000,10000 policy=hedge,swap_regret,greedy,unop,threshold
    - >-
      env=pricing optimizer=schedule env.units=12 env.value_min=0.5 env.value_max=0.5
      env.horizon=1000,10000 policy=hedge,swap_regret,greedy,unop,threshold
    - >-
      env=pricing optimizer=schedule env.units=12 env.value_min=1 env.value_max=1
      env.horizon=1000,10000 policy=hedge,swap_regret,greedy,unop,threshold
    - >-
      env=pricing optimizer=schedule env.units=12 env.value_min=0.25 env.value_max=0.25
      env.horizon=100 policy=greedy env.prices=1001 optimizer.plays=[249],[499],[999]
    - >-
      env=pricing optimizer=schedule env.units=12 env.value_min=0.5 env.value_max=0.5
      env.horizon=100 policy=greedy env.prices=1001 optimizer.plays=[249],[499],[999]
    - >-
      env=pricing optimizer=schedule env.units=12 env.value_min=1 env.value_max=1
      env.horizon=100 policy=greedy env.prices=1001 optimizer.plays=[249],[499],[999]
    # Kleinberg and Leighton
    - env=pricing optimizer=fast_search env.units=48 env.prices=4097 env.horizon=10,100,500,5000 policy=greedy,unop,threshold
    # The monopoly price
    - env=shared_price env.units=24 optimizer=oracle env.prices=41 env.horizon=2000 policy=greedy,unop,threshold
    - env=shared_price env.units=24 optimizer=oracle env.prices=41 env.value_min=0 env.value_max=1 env.horizon=2000 policy=greedy
quick: env.units=4 env.horizon=60
