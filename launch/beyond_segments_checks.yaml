about: A seller who sees features, with few mixers, other alphas and values, fewer segments and other learners
grid:
  - env=segmented_price policy=greedy,unop
  - - optimizer=oracle env.segments=100 env.prices=201 env.units=1 env.horizon=150 env.signal=0,0.5,0.95,1 env.share=0,0.25,0.5
    - optimizer=oracle env.segments=100 env.prices=201 env.units=1 env.horizon=150 env.signal=0,0.8,0.9,1 alpha=0.05,0.3
    - optimizer=oracle env.segments=3 env.prices=201 env.units=1 env.horizon=9 env.signal=1
    - optimizer=oracle env.segments=1 env.prices=201 env.units=1 env.horizon=1 env.value_min=0.55,0.75
    - optimizer=oracle env.segments=1 env.prices=201 env.units=1 env.horizon=1 env.value_max=0.45
    - optimizer=thompson env.units=24 env.horizon=10000 env.signal=0.5,0.95 env.share=0
    - optimizer=regression env.units=48 env.horizon=2000 env.signal=0.5,0.95 env.share=0
    - optimizer=ucb env.units=24 env.horizon=5000,30000 env.signal=0.95
quick: env.units=1 env.horizon=2
