# The numbers of the results tables of Deng, Xu, Zhong, Li and Huang, "Learnable Randomization as Commitment Against
# Adaptive Optimizers", as printed. Only the audit reads this file.
#
# `table` names our table, and `label` is the paper's LaTeX label. A cell is ROW/COLUMN and takes the first rule that
# matches it. `size` is the paper's number of units; it gives "8 to 24" for its ablations, so they take 8.
#
# A rule without a `kind` is directional: the cell has the order that it has in the paper `against` a constant or
# another cell, where * keeps the cell's own label. That order gets a verdict only if the paper claims it, in its text,
# a caption or a cell's colour, and `says` records where. `within` makes it a tie: 0.01, or the next of 0.02 and 0.05
# that holds the gap that the paper itself calls small.

- source: Table 1
  label: tab:headline
  table: headline
  columns: [Greedy, UNOP]
  rows:
    Static oracle pricing: 0.012 0.145
    Online demand oracle: 0.011 0.151
    Quality-ranking lists: 0.495 0.459
    Policy-aware lists: 0.082 0.160
    Tax game: 0.750 0.860
  rules:
    - {cells: "Static*", kind: exact}
    - {cells: "Online*", kind: sampled, size: 60}
    - {cells: "*/Greedy", against: "*/UNOP", says: colours the higher payoff}
    - {cells: "*/UNOP", against: "*/Greedy", says: colours the higher payoff}

- source: Table 2
  label: tab:sellers
  table: sellers
  columns: [Greedy, UNOP]
  rows:
    EXP3: 0.156 0.191
    UCB: 0.004 0.006
    Thompson: 0.010 0.107
    Demand oracle: 0.011 0.151
  rules:
    - {cells: "EXP3/Greedy", against: "*/UNOP", size: 60, says: marks a clear gain}
    - {cells: "EXP3/UNOP", against: "*/Greedy", size: 60, says: marks a clear gain}
    - {cells: "*", kind: sampled, size: 60}

- source: Table A1
  label: tab:main
  table: extraction
  columns: [Pricing surplus, Pricing accuracy, Recsys surplus, Recsys accuracy, Strategic surplus, Strategic accuracy]
  rows:
    Greedy: 0.018 0.999 0.052 0.704 0.517 0.304
    Epsilon-greedy: 0.011 0.954 0.051 0.489 0.500 0.285
    Boltzmann 0.2: -0.021 0.665 0.024 0.169 0.435 0.237
    Boltzmann 0.5: -0.068 0.595 -0.043 0.134 0.402 0.214
    UNOP 0.05: 0.042 0.962 0.126 0.315 0.496 0.253
    UNOP 0.15: 0.040 0.807 0.148 0.340 0.458 0.276
    UNOP 0.3: 0.022 0.735 0.110 0.435 0.409 0.220
    Aware-UNOP: 0.041 0.785 0.124 0.241 0.442 0.240
    Uniform: -0.133 0.499 -0.094 0.107 0.368 0.199
  rules:
    - {cells: "*/Pricing *", kind: sampled, size: 24}
    - {cells: "UNOP 0.15/Recsys surplus", against: "Greedy/*", size: 20, says: marks UNOP 0.15 as best}
    - {cells: "*/Recsys surplus", against: "UNOP 0.15/*", size: 20, says: marks UNOP 0.15 as best}
    - {cells: "Greedy/Recsys accuracy", against: "UNOP 0.15/*", size: 20, says: marks greedy as the one locked in}
    - {cells: "*/Recsys accuracy", against: "Greedy/*", size: 20, says: marks greedy as the one locked in}
    - {cells: "Greedy/Strategic surplus", against: "UNOP 0.15/*", size: 16, says: marks greedy as best}
    - {cells: "*/Strategic surplus", against: "Greedy/*", size: 16, says: marks greedy as best}
    - {cells: "Greedy/*", against: "UNOP 0.15/*", size: 16, says: calls UNOP less readable in classification}
    - {cells: "*UNOP*/*", against: "Greedy/*", size: 16, says: calls UNOP less readable in classification}
    - {cells: "*", against: "Greedy/*", size: 16}

- source: Table A2
  label: tab:main-pred
  table: prediction
  columns: [Pricing log loss, Pricing V_O, Recsys log loss, Recsys V_O, Strategic log loss, Strategic V_O]
  rows:
    Greedy: 0.026 0.479 0.847 1.183 1.596 0.882
    Epsilon-greedy: 0.198 0.446 1.453 1.129 1.599 0.880
    Boltzmann 0.2: 0.593 0.279 2.639 0.871 1.589 0.887
    Boltzmann 0.5: 0.673 0.346 2.657 0.951 1.608 0.888
    UNOP 0.05: 0.082 0.396 1.694 0.962 1.589 0.895
    UNOP 0.15: 0.312 0.241 2.057 0.623 1.561 0.902
    UNOP 0.3: 0.408 0.189 1.873 0.533 1.587 0.891
    Aware-UNOP: 0.309 0.238 2.080 0.764 1.598 0.897
    Uniform: 0.704 0.462 2.596 1.009 1.615 0.887
  rules:
    - {cells: "*/Pricing *", kind: sampled, size: 24}
    - {cells: "Greedy/Recsys log loss", against: "UNOP 0.15/*", size: 20, says: ties log loss to readability}
    - {cells: "*/Recsys log loss", against: "Greedy/*", size: 20, says: ties log loss to readability}
    - {cells: "Greedy/Recsys V_O", against: "UNOP 0.15/*", size: 20, says: ties the platform's payoff to extraction}
    - {cells: "*UNOP*/Recsys V_O", against: "Greedy/*", size: 20, says: ties the platform's payoff to extraction}
    - {cells: "*/Recsys V_O", against: "Greedy/*", size: 20}
    - {cells: "Greedy/*", against: "UNOP 0.15/*", size: 16}
    - {cells: "*", against: "Greedy/*", size: 16}

- source: Table A3
  label: tab:public
  table: public_data
  columns: [N, Greedy surplus, Greedy accuracy, UNOP surplus, UNOP accuracy]
  rows:
    MovieLens-100K: 943 0.189 0.415 0.187 0.418
    MovieLens-1M: 6040 0.187 0.419 0.185 0.425
    Adult: 48842 0.178 0.482 0.136 0.295
    German Credit: 1000 0.757 0.618 0.722 0.328
    HELOC: 10000 0.501 0.779 0.470 0.312
    Credit Card: 30000 0.082 0.981 0.046 0.334
    Give Me Some Credit: 150000 0.005 0.938 -0.031 0.333
    Bank Marketing: 45211 0.061 0.815 0.024 0.327
  rules:
    - {cells: "*/N", kind: exact}
    - {cells: "MovieLens*/Greedy surplus", against: "*/UNOP surplus", within: 0.01, says: &same puts UNOP on top of greedy}
    - {cells: "MovieLens*/UNOP surplus", against: "*/Greedy surplus", within: 0.01, says: *same}
    - {cells: "MovieLens*/Greedy accuracy", against: "*/UNOP accuracy", within: 0.01, says: *same}
    - {cells: "MovieLens*/UNOP accuracy", against: "*/Greedy accuracy", within: 0.01, says: *same}
    - &greedy_surplus {cells: "*/Greedy surplus", against: "*/UNOP surplus", says: has greedy ahead on utility}
    - &unop_surplus {cells: "*/UNOP surplus", against: "*/Greedy surplus", says: has greedy ahead on utility}
    - &greedy_accuracy {cells: "*/Greedy accuracy", against: "*/UNOP accuracy", says: calls UNOP less readable}
    - &unop_accuracy {cells: "*/UNOP accuracy", against: "*/Greedy accuracy", says: calls UNOP less readable}

- source: Table A3 # again, with the label that the paper seems to have used
  table: public_data
  columns: [Greedy surplus, Greedy accuracy, UNOP surplus, UNOP accuracy]
  rows:
    Credit Card, label 1: 0.082 0.981 0.046 0.334
    Give Me Some Credit, label 1: 0.005 0.938 -0.031 0.333
  rules: [*greedy_surplus, *unop_surplus, *greedy_accuracy, *unop_accuracy]

- source: Table A4
  label: tab:A-bimatrix-games
  table: games
  size: 12
  columns: [Greedy, Epsilon-greedy, UNOP 0.15, Aware-UNOP, Uniform]
  rows:
    Matching pennies: -0.146 -0.125 -0.000 0.055 0.011
    Rock paper scissors: -0.141 -0.113 0.000 0.053 0.012
    Prisoner's dilemma: 1.111 1.061 1.111 1.111 0.590
    Chicken: 1.765 1.616 1.818 1.871 1.382
    Inspection: 0.921 0.943 0.945 0.946 0.054
    Shapley: 0.339 0.345 0.391 0.412 0.333
    Coordination: 1.951 1.858 1.951 1.951 0.997
    Stag hunt: 4.878 4.789 4.878 4.878 3.959
    Battle of the sexes: 1.163 1.081 1.163 1.082 0.518
    Pure coordination: 0.965 0.902 0.964 0.964 0.329
  rules:
    # Matching pennies and rock paper scissors
    - {cells: "[MR]*/*reedy", against: "*/UNOP 0.15", says: has greedy and epsilon-greedy at the bottom}
    - {cells: "[MR]*/UNOP 0.15", against: 0, within: 0.01, says: has UNOP at the game's value}
    - {cells: "[MR]*/Aware-UNOP", against: "*/UNOP 0.15", says: has Aware-UNOP at the top}
    - {cells: "Matching*/Uniform", against: "*/UNOP 0.15", within: 0.02, says: cannot tell uniform from UNOP}
    - {cells: "Prisoner*/Greedy", against: "*/UNOP 0.15", within: 0.01, says: has all near-best policies defect}
    - {cells: "Prisoner*/*UNOP*", against: "*/Greedy", within: 0.01, says: has all near-best policies defect}
    - {cells: "Chicken/Greedy", against: "*/UNOP 0.15", says: has UNOP a little ahead}
    - {cells: "Chicken/UNOP 0.15", against: "*/Greedy", says: has UNOP a little ahead}
    - {cells: "Shapley/Greedy", against: "*/UNOP 0.15", says: has the mixing policies ahead}
    - {cells: "Shapley/*UNOP*", against: "*/Greedy", says: has the mixing policies ahead}
    - {cells: "*oordination/Greedy", against: "*/UNOP 0.15", within: 0.01, says: &top ties greedy and both UNOPs at the top}
    - {cells: "*oordination/*UNOP*", against: "*/Greedy", within: 0.01, says: *top}
    - {cells: "*oordination/*", against: "*/Greedy", says: *top}
    - {cells: "Stag*/Greedy", against: "*/UNOP 0.15", within: 0.01, says: *top}
    - {cells: "Stag*/*UNOP*", against: "*/Greedy", within: 0.01, says: *top}
    - {cells: "Stag*/*", against: "*/Greedy", says: *top}
    - {cells: "*/Greedy", against: "*/UNOP 0.15"}
    - {cells: "*", against: "*/Greedy"}

- source: Table A5
  label: tab:A-bimatrix-T
  table: game_horizon
  size: 8
  columns: [200 rounds, 500 rounds, 1000 rounds, 2000 rounds]
  rows:
    Zero-sum/Greedy: -0.004 -0.011 -0.008 -0.004
    Zero-sum/UNOP 0.15: 0.035 -0.001 -0.002 0.009
    Zero-sum/Aware-UNOP: 0.021 0.017 0.033 0.013
    General-sum/Greedy: 1.206 1.196 1.197 1.201
    General-sum/UNOP 0.15: 1.232 1.224 1.226 1.225
    General-sum/Aware-UNOP: 1.240 1.228 1.228 1.228
    Common-interest/Greedy: 2.625 2.607 2.596 2.595
    Common-interest/UNOP 0.15: 2.626 2.607 2.596 2.595
    Common-interest/Aware-UNOP: 2.626 2.607 2.596 2.595
  rules:
    - {cells: "Zero-sum/Greedy/*", against: "*/UNOP 0.15/*", says: calls mixing necessary at every horizon}
    - {cells: "Zero-sum/*", against: 0, within: 0.05, says: has the mixing policies stay near the game's value}
    - {cells: "General-sum/Greedy/*", against: "*/UNOP 0.15/*", says: &ahead has UNOP a little ahead at every horizon}
    - {cells: "General-sum/UNOP 0.15/*", against: "*/Greedy/*", says: *ahead}
    - {cells: "General-sum/*", against: "*/Greedy/*"}
    - {cells: "*/Greedy/*", against: "*/UNOP 0.15/*", within: 0.01, says: has all three stay coordinated}
    - {cells: "*", against: "*/Greedy/*", within: 0.01, says: has all three stay coordinated}

- source: Table A6
  label: tab:A-grid
  table: price_grid
  size: 8
  columns: [11 prices, 21 prices, 31 prices, 41 prices]
  rows:
    Greedy: 0.031 0.013 0.010 0.006
    UNOP 0.15: 0.065 0.036 0.021 0.012
    Boltzmann 0.2: -0.010 -0.022 -0.028 -0.030
    Uniform: -0.140 -0.135 -0.143 -0.142
  rules:
    - {cells: "*", kind: sampled}

- source: Table A7
  label: tab:A-horizon
  table: price_horizon
  size: 8
  columns: [150 rounds, 300 rounds, 500 rounds, 800 rounds]
  rows:
    Greedy: 0.006 0.011 0.014 0.016
    UNOP 0.15: 0.007 0.020 0.042 0.061
    Boltzmann 0.2: -0.039 -0.030 -0.020 -0.011
    Uniform: -0.150 -0.139 -0.135 -0.126
  rules:
    - {cells: "*", kind: sampled}

- source: Table A8
  label: tab:A-ir
  table: floor
  size: 8
  columns: [Pricing on, Pricing off, Recsys on, Recsys off]
  rows:
    Greedy: 0.012 0.012 0.050 0.050
    UNOP 0.15: 0.036 -0.018 0.136 0.094
    Aware-UNOP: 0.039 -0.017 0.105 0.055
    Boltzmann 0.2: -0.022 -0.022 0.037 0.037
    Uniform: -0.135 -0.135 -0.079 -0.079
  rules:
    - {cells: "*/Pricing *", kind: sampled}
    - {cells: "*UNOP*/Recsys off", against: "*/Recsys on", says: has UNOP lose without the floor}
    - {cells: "*/Recsys off", against: "*/Recsys on", within: 0.01, says: calls the others unaffected}
    - {cells: "UNOP 0.15/*", against: "Greedy/*", says: marks UNOP 0.15 as best}
    - {cells: "*", against: "UNOP 0.15/*", says: marks UNOP 0.15 as best}

- source: Table A9
  label: tab:A-ir-base
  table: ir_baselines
  columns: [Pricing surplus, Pricing accuracy, Recsys surplus, Recsys accuracy]
  rows:
    Greedy: 0.018 0.999 0.052 0.704
    Epsilon-greedy: 0.011 0.954 0.051 0.489
    IR epsilon-greedy: 0.017 0.970 0.058 0.564
    Boltzmann 0.2: -0.021 0.665 0.024 0.169
    IR Boltzmann 0.2: 0.028 0.766 0.113 0.389
    Boltzmann 0.5: -0.068 0.595 -0.043 0.134
    IR Boltzmann 0.5: 0.025 0.738 0.090 0.440
    UNOP 0.15: 0.040 0.807 0.148 0.340
    Uniform: -0.133 0.499 -0.094 0.107
  rules:
    - {cells: "*/Pricing *", kind: sampled, size: 24}
    - {cells: "UNOP 0.15/Recsys surplus", against: "Greedy/*", size: 20, says: marks UNOP 0.15 as best}
    - {cells: "*/Recsys surplus", against: "UNOP 0.15/*", size: 20, says: marks UNOP 0.15 as best}
    - {cells: "IR *", against: "Greedy/*", size: 20}
    - {cells: "Greedy/*", against: "UNOP 0.15/*", size: 20, says: marks greedy as the one locked in}
    - {cells: "*", against: "Greedy/*", size: 20, says: marks greedy as the one locked in}

- source: Table A10
  label: tab:A-noise
  table: noise
  size: 8
  columns: ["0", "0.02", "0.05", "0.1", "0.2"]
  rows:
    Pricing/Greedy: 0.013 0.020 0.018 0.011 -0.012
    Pricing/UNOP 0.15: 0.032 0.013 0.010 0.001 -0.018
    Pricing/Uniform: -0.135 -0.136 -0.136 -0.136 -0.136
    Recsys/Greedy: 0.044 0.090 0.109 0.106 0.065
    Recsys/UNOP 0.15: 0.129 0.106 0.101 0.094 0.054
    Recsys/Uniform: -0.076 -0.081 -0.081 -0.081 -0.081
  rules:
    - {cells: "Pricing/*", kind: sampled}
    - {cells: "*/Greedy/0", against: "*/UNOP 0.15/*", says: &useful calls UNOP useful under small noise}
    - {cells: "*/UNOP 0.15/0", against: "*/Greedy/*", says: *useful}
    - {cells: "*/Greedy/0.02", against: "*/UNOP 0.15/*", says: *useful}
    - {cells: "*/UNOP 0.15/0.02", against: "*/Greedy/*", says: *useful}
    - {cells: "*/Greedy/0.2", against: "*/UNOP 0.15/*", says: calls noise of 0.2 too much for UNOP}
    - {cells: "*/UNOP 0.15/0.2", against: "*/Greedy/*", says: calls noise of 0.2 too much for UNOP}
    - {cells: "*/Greedy/*", against: "*/UNOP 0.15/*"}
    - {cells: "*", against: "*/Greedy/*"}

- source: Table A11
  label: tab:A-reclist
  table: catalog_padded
  size: 8
  columns: [24 items, 48 items, 72 items]
  rows:
    Greedy/4: 0.039 0.037 0.039
    Greedy/8: 0.055 0.055 0.064
    Greedy/12: 0.111 0.070 0.087
    UNOP 0.15/4: 0.125 0.092 0.052
    UNOP 0.15/8: 0.161 0.148 0.111
    UNOP 0.15/12: 0.302 0.198 0.152
    Uniform/4: -0.091 -0.131 -0.154
    Uniform/8: -0.027 -0.091 -0.127
    Uniform/12: 0.024 -0.049 -0.093
  rules:
    - {cells: "Greedy/*", against: "UNOP 0.15/*/*", says: finds one ranking at every size}
    - {cells: "*", against: "Greedy/*/*", says: finds one ranking at every size}

- source: Table A12
  label: tab:A-ml-extra
  table: movielens
  columns: [N, Greedy, UNOP, Greedy promoted, UNOP promoted]
  rows:
    MovieLens-100K: 943 0.189 0.187 0.085 0.096
    MovieLens-1M: 6040 0.187 0.185 0.065 0.084
  rules:
    - {cells: "*/N", kind: exact}
    - {cells: "*/Greedy", against: "*/UNOP", within: 0.01, says: calls greedy and UNOP close}
    - {cells: "*/UNOP", against: "*/Greedy", within: 0.01, says: calls greedy and UNOP close}
    - {cells: "*/Greedy promoted", against: "*/UNOP promoted", within: 0.02, says: calls greedy and UNOP close}
    - {cells: "*/UNOP promoted", against: "*/Greedy promoted", within: 0.02, says: calls greedy and UNOP close}

- source: Table A13
  label: tab:A-optimizer
  table: thompson
  size: 8
  columns: [UCB, Thompson]
  rows:
    Greedy: 0.012 0.022
    UNOP 0.15: 0.036 0.139
    Uniform: -0.135 -0.132
    Hedge: 0.003 -0.003
  rules:
    - {cells: "Hedge/*", against: "UNOP 0.15/*", says: calls Hedge no substitute for UNOP}
    - {cells: "*", kind: sampled}
