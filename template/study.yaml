about: A rule of our own against UNOP and the threshold
config_dir: plugins
grid:
  - env=pricing env.units=1000 optimizer=ucb,thompson
  - - policy=greedy
    - policy=unop,threshold alpha=0.05,0.15,0.3
    - policy=reluctant alpha=0.05,0.15,0.3 policy.weight=0.25,0.5
quick: env.units=50 env.horizon=100
outputs: # each file, with the options of unop report that make it
  results/main.tex: >
    --tune policy --rows policy --columns optimizer --baseline greedy
    --label unop=UNOP --label reluctant=Ours --order policy=reluctant
    --caption 'What each rule gains over a greedy buyer'
  results/by_value.pdf: >
    --tune policy --bins value=10 --plot value --baseline greedy --label reluctant=Ours
