# The numbers of the results tables of Deng, Xu, Zhong, Li and Huang, "Learnable Randomization as Commitment Against
# Adaptive Optimizers", as printed. Only the audit reads this file.
#
# `table` names our table, and `label` is the paper's LaTeX label. A cell is ROW/COLUMN and takes the first rule that
# matches it. `size` is the paper's number of units; it gives "8 to 24" for its ablations, so they take 8. A directional
# cell claims the order that it has in the paper `against` another, where * keeps the cell's own label. Two equal
# numbers claim a tie to the last digit, and `within` claims a tie where the paper's text calls a small gap one.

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
    - {cells: "*/Greedy", kind: directional, against: "*/UNOP"}
    - {cells: "*/UNOP", kind: directional, against: "*/Greedy"}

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
    - {cells: "EXP3/Greedy", kind: directional, against: "*/UNOP"}
    - {cells: "EXP3/UNOP", kind: directional, against: "*/Greedy"}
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
    - {cells: "Greedy/*", kind: directional, against: "UNOP 0.15/*"}
    - {cells: "*", kind: directional, against: "Greedy/*"}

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
    - {cells: "Greedy/*", kind: directional, against: "UNOP 0.15/*"}
    - {cells: "*", kind: directional, against: "Greedy/*"}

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
    - {cells: "MovieLens*/Greedy surplus", kind: directional, against: "*/UNOP surplus", within: 0.01}
    - {cells: "MovieLens*/UNOP surplus", kind: directional, against: "*/Greedy surplus", within: 0.01}
    - {cells: "MovieLens*/Greedy accuracy", kind: directional, against: "*/UNOP accuracy", within: 0.01}
    - {cells: "MovieLens*/UNOP accuracy", kind: directional, against: "*/Greedy accuracy", within: 0.01}
    - {cells: "*/Greedy surplus", kind: directional, against: "*/UNOP surplus"}
    - {cells: "*/UNOP surplus", kind: directional, against: "*/Greedy surplus"}
    - {cells: "*/Greedy accuracy", kind: directional, against: "*/UNOP accuracy"}
    - {cells: "*/UNOP accuracy", kind: directional, against: "*/Greedy accuracy"}

- source: Table A3 # again, with the label that the paper seems to have used
  table: public_data
  columns: [Greedy surplus, Greedy accuracy, UNOP surplus, UNOP accuracy]
  rows:
    Credit Card, label 1: 0.082 0.981 0.046 0.334
    Give Me Some Credit, label 1: 0.005 0.938 -0.031 0.333
  rules:
    - {cells: "*/Greedy surplus", kind: directional, against: "*/UNOP surplus"}
    - {cells: "*/UNOP surplus", kind: directional, against: "*/Greedy surplus"}
    - {cells: "*/Greedy accuracy", kind: directional, against: "*/UNOP accuracy"}
    - {cells: "*/UNOP accuracy", kind: directional, against: "*/Greedy accuracy"}

- source: Table A4
  label: tab:A-bimatrix-games
  table: games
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
    - {cells: "Chicken/Greedy", kind: directional, against: "*/UNOP 0.15"}
    - {cells: "Chicken/*", kind: directional, against: "*/Greedy"}
    - {cells: "Inspection/Greedy", kind: directional, against: "*/UNOP 0.15"}
    - {cells: "Inspection/*", kind: directional, against: "*/Greedy"}
    - {cells: "*", kind: sampled, size: 12}

- source: Table A5
  label: tab:A-bimatrix-T
  table: game_horizon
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
    - {cells: "General-sum/Greedy/*", kind: directional, against: "*/UNOP 0.15/*"}
    - {cells: "General-sum/*", kind: directional, against: "*/Greedy/*"}
    - {cells: "*", kind: sampled, size: 8}

- source: Table A6
  label: tab:A-grid
  table: price_grid
  columns: [11 prices, 21 prices, 31 prices, 41 prices]
  rows:
    Greedy: 0.031 0.013 0.010 0.006
    UNOP 0.15: 0.065 0.036 0.021 0.012
    Boltzmann 0.2: -0.010 -0.022 -0.028 -0.030
    Uniform: -0.140 -0.135 -0.143 -0.142
  rules:
    - {cells: "*", kind: sampled, size: 8}

- source: Table A7
  label: tab:A-horizon
  table: price_horizon
  columns: [150 rounds, 300 rounds, 500 rounds, 800 rounds]
  rows:
    Greedy: 0.006 0.011 0.014 0.016
    UNOP 0.15: 0.007 0.020 0.042 0.061
    Boltzmann 0.2: -0.039 -0.030 -0.020 -0.011
    Uniform: -0.150 -0.139 -0.135 -0.126
  rules:
    - {cells: "*", kind: sampled, size: 8}

- source: Table A8
  label: tab:A-ir
  table: floor
  columns: [Pricing on, Pricing off, Recsys on, Recsys off]
  rows:
    Greedy: 0.012 0.012 0.050 0.050
    UNOP 0.15: 0.036 -0.018 0.136 0.094
    Aware-UNOP: 0.039 -0.017 0.105 0.055
    Boltzmann 0.2: -0.022 -0.022 0.037 0.037
    Uniform: -0.135 -0.135 -0.079 -0.079
  rules:
    - {cells: "*/Pricing *", kind: sampled, size: 8}
    - {cells: "*/Recsys off", kind: directional, against: "*/Recsys on"}
    - {cells: "Greedy/*", kind: directional, against: "UNOP 0.15/*"}
    - {cells: "*", kind: directional, against: "Greedy/*"}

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
    - {cells: "Greedy/*", kind: directional, against: "UNOP 0.15/*"}
    - {cells: "*", kind: directional, against: "Greedy/*"}

- source: Table A10
  label: tab:A-noise
  table: noise
  columns: ["0", "0.02", "0.05", "0.1", "0.2"]
  rows:
    Pricing/Greedy: 0.013 0.020 0.018 0.011 -0.012
    Pricing/UNOP 0.15: 0.032 0.013 0.010 0.001 -0.018
    Pricing/Uniform: -0.135 -0.136 -0.136 -0.136 -0.136
    Recsys/Greedy: 0.044 0.090 0.109 0.106 0.065
    Recsys/UNOP 0.15: 0.129 0.106 0.101 0.094 0.054
    Recsys/Uniform: -0.076 -0.081 -0.081 -0.081 -0.081
  rules:
    - {cells: "Pricing/*", kind: sampled, size: 8}
    - {cells: "*/Greedy/*", kind: directional, against: "*/UNOP 0.15/*"}
    - {cells: "*", kind: directional, against: "*/Greedy/*"}

- source: Table A11
  label: tab:A-reclist
  table: catalog_padded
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
    - {cells: "Greedy/*", kind: directional, against: "UNOP 0.15/*/*"}
    - {cells: "*", kind: directional, against: "Greedy/*/*"}

- source: Table A12
  label: tab:A-ml-extra
  table: movielens
  columns: [N, Greedy, UNOP, Greedy promoted, UNOP promoted]
  rows:
    MovieLens-100K: 943 0.189 0.187 0.085 0.096
    MovieLens-1M: 6040 0.187 0.185 0.065 0.084
  rules:
    - {cells: "*/N", kind: exact}
    - {cells: "*/Greedy", kind: directional, against: "*/UNOP", within: 0.01}
    - {cells: "*/UNOP", kind: directional, against: "*/Greedy", within: 0.01}
    - {cells: "*/Greedy promoted", kind: directional, against: "*/UNOP promoted"}
    - {cells: "*/UNOP promoted", kind: directional, against: "*/Greedy promoted"}

- source: Table A13
  label: tab:A-optimizer
  table: thompson
  columns: [UCB, Thompson]
  rows:
    Greedy: 0.012 0.022
    UNOP 0.15: 0.036 0.139
    Uniform: -0.135 -0.132
    Hedge: 0.003 -0.003
  rules:
    - {cells: "Hedge/*", kind: directional, against: "UNOP 0.15/*"}
    - {cells: "*", kind: sampled, size: 8}
