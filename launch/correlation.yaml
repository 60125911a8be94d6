about: Slates as the conflict between quality and margin varies
grid:
  - env=slate policy=greedy,unop
  - env.correlation=-0.8,-0.4,0,0.4,0.8 env.reservation_quantile=0.2,0.42,0.6
  - - optimizer=beam env.items=48 env.list_size=8 env.units=240
    - optimizer=quality_ranking env.items=48 env.list_size=8 env.units=60 env.reservation_quantile=0.2
    - optimizer=beam env.units=30 # 12 items, where the exact optimum is known
quick: env.units=3
