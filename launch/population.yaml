about: One recommender shared by greedy and UNOP users
grid:
  - env=population env.units=120 env.short_list=pad policy=unop env.share=range(0,1.05,0.1)
quick: env.units=6 env.horizon=60
