about: Ten matrix games against three predictors
grid:
  - env=bimatrix env.units=120 optimizer=frequency,markov,softmax
  - policy=greedy,epsilon_greedy,unop,aware_unop,uniform
  - - env.game=matching_pennies,rock_paper_scissors
    - env.game=prisoners_dilemma,chicken,inspection,shapley,battle_of_the_sexes
    - env.game=coordination,stag_hunt,pure_coordination
    - env.game=inspection policy=unop alpha=0.05
quick: env.units=4 env.horizon=30
