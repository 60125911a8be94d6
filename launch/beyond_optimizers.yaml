about: The gain against a Bayesian seller and a Stackelberg leader
grid:
  - - env=pricing env.units=240 optimizer=ucb,thompson,bayes,oracle
    - >-
      env=bimatrix env.units=120 optimizer=frequency,stackelberg
      env.game=matching_pennies,rock_paper_scissors,prisoners_dilemma,chicken,inspection,shapley,coordination,stag_hunt,battle_of_the_sexes,pure_coordination
    - >- # a margin wider than alpha in every game, as a leader who expects UNOP would choose
      env=bimatrix env.units=120 optimizer=stackelberg optimizer.margin=0.2
      env.game=matching_pennies,rock_paper_scissors,prisoners_dilemma,chicken,inspection,shapley,coordination,stag_hunt,battle_of_the_sexes,pure_coordination
  - policy=greedy,unop
quick: env.units=6 env.horizon=60
