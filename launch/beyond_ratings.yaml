about: Jester's continuous ratings, and the same rounded to five levels
grid:
  - env=jester env.units=2000 env.levels=null,5
  - optimizer=unique_best,beam
  - policy=greedy,unop
quick: env.units=6 env.horizon=60
