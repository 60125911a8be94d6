about: The gain by how much the seller sees of the buyer, against an oracle and against sellers who must learn
grid:
  - env=segmented_price
  # After the burn-in, the oracle meets each segment once, which gives the exact expected surplus.
  - - optimizer=oracle env.segments=100 env.prices=201 env.units=1 env.horizon=150 env.signal=0,0.25,0.5,0.7,0.8,0.9,0.95,0.99,1
    - optimizer=thompson env.units=24 env.horizon=10000 env.signal=0,0.5,0.8,0.95,1
    - optimizer=regression env.units=48 env.horizon=2000 env.signal=0,0.5,0.8,0.95,1
  - policy=greedy,unop,threshold
quick: env.units=1 env.horizon=2
