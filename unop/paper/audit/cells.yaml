# What the audit knows about the cells of our tables. Each pattern is a regular expression, searched in TABLE/ROW/COLUMN.

# What a cell rests on: the first entry that fits. `given` means that the paper gives every setting that matters.
# `assumed` is the simplest setting that fits its words. `calibrated` was picked among a few simple ones with the
# paper's numbers in view, so agreement is no independent evidence.
bases:
  - {basis: given, cells: '/N$|/Features$|^lock_in.*/Greedy/|^lock_in_by_size/Epsilon-greedy/Round'}
  - {basis: calibrated, setting: the game matrices and the softmax predictor's rate, cells: '^game|^inspection/'}
  - {basis: calibrated, setting: the catalog generator, cells: '^slates/|^headline/.* lists/|^beam_search/Main'}
  - basis: calibrated
    setting: the margin generator and the padding of short lists
    cells: 'Recsys|^clicks/|^catalog_|^recommenders/|^population/|MovieLens'
  - {basis: calibrated, setting: the tax, cells: '^tax_game/|Tax game'}
  - {basis: calibrated, setting: the dynamic program's prices, cells: '^dynamic_program/'}
  - {basis: calibrated, setting: the favourable label, cells: 'label 1'}
  - basis: assumed
    setting: the intensities of manipulation, the classifier's rate and approval as a probability
    cells: 'Strategic|^public_data/|^adult/|^manipulation_cost/'
  - {basis: assumed, setting: the classifier's penalty and solver, cells: '^classifiers/'}
  - {basis: assumed, setting: the catalogs of the correlation sweep, cells: '^correlation/|^beam_search/'}
  - {basis: assumed, setting: the menus and utility vectors, cells: "^lock_in|Boltzmann's mass"}
  - {basis: assumed, setting: the rates of EXP3 and Hedge, cells: 'EXP3|Hedge'}
  - {basis: assumed, setting: the online oracle's forecast, cells: "Online oracle's KL"}
  - {basis: given, cells: ''}

# Cells that show one experiment again, and the name under which it is counted.
same:
  '^headline/Static oracle pricing/Greedy': 'static_oracle/Greedy/Surplus'
  '^headline/Static oracle pricing/UNOP|^oracle_noise/0/UNOP$': 'static_oracle/UNOP 0.15/Surplus'
  '^headline/Online demand oracle/': 'sellers/Demand oracle/'
  '^headline/Quality-ranking lists/': 'slates/Quality ranking/'
  '^headline/Policy-aware lists/': 'slates/Exact/'
  '^ir_baselines/(?!IR )|^alpha_sweep/(?=UNOP 0\.(05|15|3)/)': 'extraction/'
  '^price_grid/(.*)/21 prices': 'extraction/\1/Pricing surplus'
  '^price_horizon/(.*)/500 rounds': 'extraction/\1/Pricing surplus'
  '^thompson/(?!Hedge)(.*)/UCB': 'extraction/\1/Pricing surplus'
  '^floor/(Greedy|Boltzmann 0.2|Uniform)/Pricing off': 'extraction/\1/Pricing surplus'
  '^floor/(.*)/(\w+) on': 'extraction/\1/\2 surplus'
  '^noise/(\w+)/(.*)/0$': 'extraction/\2/\1 surplus'
  '^catalog_padded/(.*)/8/48 items': 'extraction/\1/Recsys surplus'
  "^clicks/(.*)/Surplus over greedy's mean": 'extraction/\1/Recsys surplus'
  '^game_classes/(.*)/Frequency/(Greedy|.*UNOP.*)': 'game_horizon/\1/\2/1000 rounds'
  '^public_data/(MovieLens.*)/(N|\w+(?= surplus)).*': 'movielens/\1/\2'
  '^adult/(Greedy|UNOP)(?: 0.15)?/Surplus': 'public_data/Adult/\1 surplus'
  '^adult/(Greedy|UNOP)(?: 0.15)?/Accuracy': 'public_data/Adult/\1 accuracy'
  ', label 1/': '/'
