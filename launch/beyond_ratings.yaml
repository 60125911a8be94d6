about: Jester's continuous ratings over horizons, and the same rounded to five levels
grid:
  - env=jester env.short_list=pad
  - - optimizer=beam env.units=400 env.levels=null,5
    - optimizer=beam env.units=400 env.promoted_bonus=0
    - optimizer=unique_best env.units=400 env.horizon=300,1000,3000
    - optimizer=unique_best env.units=100 env.horizon=300,3000 env.levels=5
    - optimizer=unique_best env.units=100 env.horizon=300,3000 env.promoted_bonus=0
  - policy=greedy,unop
quick: env.units=4 env.horizon=40
