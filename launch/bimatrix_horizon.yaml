about: The ten games against the frequency predictor, from 200 to 2,000 rounds
grid:
  - env=bimatrix env.units=120 env.horizon=200,500,1000,2000
  - policy=greedy,unop,aware_unop
  - - env.game=matching_pennies,rock_paper_scissors
    - env.game=prisoners_dilemma,chicken,inspection,shapley,battle_of_the_sexes
    - env.game=coordination,stag_hunt,pure_coordination
quick: env.units=2
