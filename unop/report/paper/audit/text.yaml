# The results that the paper states outside its tables. Only the audit reads this file.
#
# Each entry is [claim, our cell, the paper's number or null, how it is judged]. A cell is TABLE/ROW/COLUMN, and a * in
# it makes one claim of each cell that fits. A claim is judged as `exact`; as `sampled` with the paper's number of units;
# or by its direction: `above`, `below` or `near` a number or another cell, where * keeps the cell's own label.
# `end` takes an end of the 95% interval at the paper's `size` in place of the mean.

Section 3.2:
  - [Greedy's payoff in zero-sum games, game_classes/Zero-sum/All/Greedy, "-0.143", {sampled: 12}]
  - [UNOP's payoff in zero-sum games, game_classes/Zero-sum/All/UNOP 0.15, "0.000", {sampled: 12}]
  - [Aware-UNOP's payoff in zero-sum games, game_classes/Zero-sum/All/Aware-UNOP, "0.054", {sampled: 12}]
  - [Greedy's payoff in common-interest games, game_classes/Common-interest/All/Greedy, "2.598", {sampled: 12}]
  - [Mixing leaves the common payoff as it is, game_classes/Common-interest/All/*UNOP*, "2.598", {sampled: 12}]
  - [Uniform's payoff in common-interest games, game_classes/Common-interest/All/Uniform, "1.762", {sampled: 12}]
  - [Greedy's predictability in common-interest games, game_accuracy/Common-interest/Greedy, "1.0", {sampled: 12}]
  - [Mixing stays predictable in common-interest games, game_accuracy/Common-interest/*UNOP*, "1.0", {sampled: 12}]

Section 4.2:
  - [Number of test values, oracle_facts/Test values/Value, "120", exact]
  - [Alpha with the best validation mean, oracle_facts/Alpha chosen on validation/Value, "0.20", exact]
  - [Alpha 0.2 has the higher mean, static_oracle/UNOP 0.2/Surplus, null, {above: "*/UNOP 0.15/*"}]
  - [Alpha 0.2 fails more buyers, "static_oracle/UNOP 0.2/Not ahead, %", null, {above: "*/UNOP 0.15/*"}]
  - [UNOP's surplus on the test values, static_oracle/UNOP 0.15/Surplus, "0.1453", exact]
  - [Support Boltzmann's surplus, static_oracle/Support Boltzmann/Surplus, "0.1454", exact]
  - [The oracle band's surplus, static_oracle/Oracle band/Surplus, "0.162", exact]
  - [UNOP's gain over greedy, static_oracle/UNOP 0.15/Gain, "0.133", exact]
  - [Lower end of that gain's interval, static_oracle/UNOP 0.15/Gain, "0.124", {end: low, size: 120}]
  - [Upper end of that gain's interval, static_oracle/UNOP 0.15/Gain, "0.141", {end: high, size: 120}]
  - [Percentage of values that gain, "static_oracle/UNOP 0.15/Ahead, %", "89.2", exact]
  - [Percentage of values that do not, "static_oracle/UNOP 0.15/Not ahead, %", "10.8", exact]
  - [The deterrence condition tells which do, "oracle_facts/Ahead just where the band deters, %/Value", "100.0", exact]
  - [UNOP's Bayes accuracy at the posted price, static_oracle/UNOP 0.15/Bayes accuracy, "0.946", exact]
  - [Greedy over evenly spaced values, dense_values/Greedy/Surplus, "0.013", exact]
  - [UNOP over evenly spaced values, dense_values/UNOP 0.15/Surplus, "0.146", exact]
  - [The oracle band over evenly spaced values, dense_values/Oracle band/Surplus, "0.163", exact]
  - [The online oracle's forecast is close, oracle_facts/Online oracle's KL against UNOP/Value, "0.0043", {below: 0.05}]

Section 4.3:
  - [Width 50 finds the optimum for every catalog, "beam_search/Main/Both, %", "100", {near: 100, within: 0}]
  - [Quality ranking favours greedy, slates/Quality ranking/Gain, "-0.036", {below: 0}]
  - [Lower end of that gap's interval, slates/Quality ranking/Gain, "-0.040", {below: 0, end: low, size: 160}]
  - [Upper end of that gap's interval, slates/Quality ranking/Gain, "-0.032", {below: 0, end: high, size: 160}]
  - [UNOP gains against the exact slate optimizer, slates/Exact/Gain, "0.078", {above: 0}]
  - [Lower end of that gain's interval, slates/Exact/Gain, "0.064", {above: 0, end: low, size: 160}]
  - [Upper end of that gain's interval, slates/Exact/Gain, "0.092", {above: 0, end: high, size: 160}]
  - [It gains on most 12-item catalogs, "slates/Exact/Ahead, %", "74.4", {above: 50}]
  - [UNOP gains on 48 items, "slates/Beam, 48 items/Gain", "0.102", {above: 0}]
  - [Lower end of the 48-item interval, "slates/Beam, 48 items/Gain", "0.090", {above: 0, end: low, size: 80}]
  - [Upper end of the 48-item interval, "slates/Beam, 48 items/Gain", "0.115", {above: 0, end: high, size: 80}]
  - [It gains on most 48-item catalogs, "slates/Beam, 48 items/Ahead, %", "98.8", {above: 50}]
  - [UNOP gains under strong conflict, correlation/Policy-aware/0.2/-0.8, "0.104", {above: 0}]
  - [Lower end under conflict, correlation/Policy-aware/0.2/-0.8, "0.073", {above: 0, end: low, size: 60}]
  - [Upper end under conflict, correlation/Policy-aware/0.2/-0.8, "0.139", {above: 0, end: high, size: 60}]
  - [No gain under strong agreement, correlation/Policy-aware/0.2/0.8, "-0.002", {near: 0, within: 0.01}]
  - [Lower end under agreement, correlation/Policy-aware/0.2/0.8, "-0.009", {near: 0, within: 0.01, end: low, size: 60}]
  - [Upper end under agreement, correlation/Policy-aware/0.2/0.8, "0.004", {near: 0, within: 0.01, end: high, size: 60}]
  - [The gain grows with conflict, correlation/Policy-aware/*/-0.8, null, {above: "*/*/*/0"}]
  - [Quality ranking favours greedy at every correlation, correlation/Quality ranking/*/*, null, {below: 0}]

Section 4.4:
  - [UNOP's Bayes accuracy is below greedy's, tax_game/UNOP 0.15/Bayes accuracy, "0.250", {below: "*/Greedy/*"}]
  - [The hit rate reaches the Bayes accuracy, tax_game/UNOP 0.15/Accuracy, "0.248", {near: "*/*/Bayes accuracy", within: 0.01}]
  - [The predictor learns the mixture, tax_game/UNOP 0.15/KL, "0.012", {below: 0.05}]
  - [The optimizer has no regret, tax_game/UNOP 0.15/Regret, "0.0000", {near: 0, within: 0.00005}]

Section 4.5:
  - [Planning gains nothing over greedy, dynamic_program/*/Optimal less greedy, null, {near: 0, within: 0}]
  - [UNOP loses at a short horizon, dynamic_program/*/Gain, null, {below: 0}]
  - [Alpha 0 is greedy on every test value, "oracle_facts/Same as greedy at alpha 0, %/Value", "100.0", exact]
  - [No gain on MovieLens-100K (all users; the paper's 33 are not identified), movielens/MovieLens-100K/Gain, "-0.0009", {near: 0, within: 0.01}]
  - [UNOP's surplus without noise, oracle_noise/0/UNOP, "0.145", exact]
  - [UNOP's surplus at noise 0.3, oracle_noise/0.3/UNOP, "-0.006", exact]
  - [UNOP's violation rate at noise 0.3, oracle_noise/0.3/UNOP violation rate, "0.119", exact]

Appendix A:
  - [UNOP multiplies greedy's recommendation surplus, clicks/UNOP 0.15/Surplus over greedy's mean, "2.8", {above: "*/Greedy/*"}]
  - [Greedy clicks more promoted items than UNOP, clicks/Greedy/Promoted rate, "0.858", {above: "*/UNOP 0.15/*"}]
  - [UNOP clicks fewer promoted items, clicks/UNOP 0.15/Promoted rate, "0.330", {below: "*/Greedy/*"}]
  - [Uniform loses on MovieLens-100K, movielens/MovieLens-100K/Uniform, "-0.115", {below: 0}]
  - [Uniform loses on MovieLens-1M, movielens/MovieLens-1M/Uniform, "-0.130", {below: 0}]
  - [Rounds until greedy is locked in, lock_in/Greedy/Round, "30", exact]
  - [The predictor's accuracy on greedy, lock_in/Greedy/Accuracy, "1.00", exact]
  - [Accuracy on UNOP stays under the lock-in level, lock_in/UNOP 0.15/Accuracy, "0.30", {below: 0.7}]
  - [Most UNOP replicates (15 of 16) never lock in, "lock_in/UNOP 0.15/Never, %", "93.8", {above: 50}]
  - [Most epsilon-greedy replicates lock in, "lock_in/Epsilon-greedy/Never, %", null, {below: 50}]
  - [Recommendation surplus rises up to alpha 0.1, alpha_sweep/UNOP 0.1/Recsys surplus, null, {above: "*/UNOP 0.05/*"}]
  - [Recommendation surplus falls past alpha 0.1, alpha_sweep/UNOP 0.1/Recsys surplus, null, {above: "*/UNOP 0.2/*"}]
  - [A greedy population is the more predictable, population/0/Accuracy, "0.460", {above: "*/0.3/*"}]
  - [A 30% UNOP share lowers accuracy, population/0.3/Accuracy, "0.219", {below: "*/0/*"}]
  - [Greedy users keep less on their own, population/0/Greedy users, "0.143", {below: "*/0.3/*"}]
  - [Greedy users gain from UNOP neighbours, population/0.3/Greedy users, "0.17", {above: "*/0/*"}]

Appendices B and C:
  - [Width 50 finds the optimum throughout the sweep, "beam_search/Correlation sweep/Both, %", "100", {near: 100, within: 0}]
  - [UNOP gains when every filler is strictly worse, "recommenders/Withholding, shortened/Gain", null, {above: 0}]

Appendix D:
  - [Features of Adult, classifiers/Adult/Features, "108", exact]
  - [Features of German Credit, classifiers/German Credit/Features, "61", exact]
  - [Features of Bank Marketing, classifiers/Bank Marketing/Features, "51", exact]
  - [Pretrained accuracy on Adult, classifiers/Adult/Accuracy, "0.852", exact]
  - [Pretrained accuracy on German Credit, classifiers/German Credit/Accuracy, "0.785", exact]
  - [Pretrained accuracy on Give Me Some Credit, classifiers/Give Me Some Credit/Accuracy, "0.934", exact]
  - [Pretrained accuracy on Bank Marketing, classifiers/Bank Marketing/Accuracy, "0.901", exact]
  - [Pricing surplus first rises with alpha, alpha_sweep/UNOP 0.1/Pricing surplus, null, {above: "*/UNOP 0/*"}]
  - [Pricing surplus then falls, alpha_sweep/UNOP 0.1/Pricing surplus, null, {above: "*/UNOP 0.3/*"}]
  - [A small alpha gains in the inspection game, inspection/UNOP 0.05/Value, "0.96", {above: "*/Greedy/*"}]
  - [Aware-UNOP clicks fewer promoted items, clicks/Aware-UNOP/Promoted rate, "0.415", {below: "*/Greedy/*"}]
  - [Greedy skips less than UNOP, clicks/Greedy/Skip rate, "0.064", {below: "*/UNOP 0.15/*"}]
  - [UNOP skips more, clicks/UNOP 0.15/Skip rate, "0.340", {above: "*/Greedy/*"}]
  - [Click-rate ranking extracts less, recommenders/Click-rate ranking/Greedy, null, {above: "*/Withholding, padded/*"}]

Appendix E:
  - [UNOP beats greedy in zero-sum games under each predictor, "game_classes/Zero-sum/[FMS]*/UNOP 0.15", null, {above: "*/*/*/Greedy"}]
  - [Uniform loses common payoff under each predictor, "game_classes/Common-interest/[FMS]*/Uniform", null, {below: "*/*/*/Greedy"}]

Appendix F:
  - [Worked example at price 0.5, worked_examples/UNOP's demand at 0.5/Value, "1.00", exact]
  - [Worked example in the band, worked_examples/UNOP's demand at 0.6*/Value, "0.50", exact]
  - [Worked example above the value, worked_examples/UNOP's demand at 0.75/Value, "0.00", exact]
  - [Worked example's highest sure price, worked_examples/Highest price with sure demand/Value, "0.55", exact]
  - [Worked example's surplus, worked_examples/Surplus at that price/Value, "0.15", exact]
  - [Worked example's greedy buyer at price equal to value, worked_examples/Greedy's demand at 0.7/Value, "1.00", exact]
  - [UNOP's posted price stays below the value, "pricing_facts/Posted price less value, UNOP 0.15/Value", null, {below: 0}]
  - [UNOP is posted a lower price than greedy, "pricing_facts/Posted price less value, UNOP 0.15/Value", null, {below: "*/Posted price less value, greedy/*"}]
  - [UNOP beats greedy on every grid, price_grid/UNOP 0.15/*, null, {above: "*/Greedy/*"}]
  - [UNOP beats greedy at every horizon, price_horizon/UNOP 0.15/*, null, {above: "*/Greedy/*"}]
  - [The floor alone does not match UNOP, ir_baselines/IR Boltzmann 0.2/* surplus, null, {below: "*/UNOP 0.15/*"}]
  - [A wider band stays negative under noise 0.2, "noise/Pricing/UNOP 0.[2-5]*/0.2", null, {below: 0}]

Appendix G:
  - [UNOP does better on longer lists, catalog_padded/UNOP 0.15/12/*, null, {above: "*/*/4/*"}]
  - [Alpha 0.05 keeps greedy's utility on Adult, adult/UNOP 0.05/Surplus, "0.181", {near: "*/Greedy/*", within: 0.01}]
  - [Alpha 0.05 is less predictable on Adult, adult/UNOP 0.05/Accuracy, "0.428", {below: "*/Greedy/*"}]
  - [No cost gives a gain like pricing's 0.022, manipulation_cost/*/Gain, null, {below: 0.022}]
  - [Rounds until greedy is locked in, lock_in_by_size/Greedy/Round/*, "30", exact]
  - [Rounds until epsilon-greedy is locked in, lock_in_by_size/Epsilon-greedy/Round/*, "30", {sampled: 8}]
  - [Most replicates never lock in, "lock_in_by_size/U*/Never, %/*", null, {above: 50}]

Appendix H:
  - [Accuracy is lowest near a 30% UNOP share, population/0.3/Accuracy, null, {below: "*/0.7/*"}]
  - [Boltzmann leaks over a quarter of its mass, worked_examples/Boltzmann's mass outside the near-best set/Value, null, {above: 0.25}]

Appendix I:
  - [Aware-UNOP is less predictable than UNOP in pricing and lists, "extraction/Aware-UNOP/[PR]* accuracy", null, {below: "*/UNOP 0.15/*"}]
  - [Aware-UNOP is less predictable than UNOP on Adult, adult/Aware-UNOP/Accuracy, null, {below: "*/UNOP 0.15/*"}]
  - [Spread of greedy's pricing surplus, pricing_facts/Greedy's standard deviation/Value, "0.016", {sampled: 24}]
  - [Alpha 0.05 gains on most values, "pricing_facts/UNOP 0.05 ahead, %/Value", null, {above: 50}]
