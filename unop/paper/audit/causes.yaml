# What we suspect where a result of ours differs from the paper's. `seen` holds each result that was investigated: our
# number, or for a direction its paired difference. The audit gives a cause only while the result is still that one.
#
# `retest` names the cells that hold the same difference with the suspected setting changed. The audit reads them and
# says whether the cause is supported or refuted, so the text here does not. Without them it is marked untested.

- cause: >-
    EXP3 seller: the paper does not give its rate, and at ours the seller has barely begun to learn by round 300.
  seen:
    sellers/EXP3/UNOP less sellers/EXP3/Greedy: -0.0023
  retest:
    sellers/EXP3/UNOP less sellers/EXP3/Greedy: cause_exp3/Rate/*/Gain

- cause: >-
    In recommendation, alpha 0.05 does better than 0.15: perhaps from our catalogs or padding.
  seen:
    extraction/UNOP 0.15/Recsys surplus less extraction/UNOP 0.05/Recsys surplus: -0.0091
  retest:
    extraction/UNOP 0.15/Recsys surplus less extraction/UNOP 0.05/Recsys surplus: cause_lists/Catalogs/*/Less alpha 0.05

- cause: >-
    In recommendation, Aware-UNOP has no surplus cost: perhaps from our catalogs or padding.
  seen:
    extraction/UNOP 0.15/Recsys surplus less extraction/Aware-UNOP/Recsys surplus: -0.0049
  retest:
    extraction/UNOP 0.15/Recsys surplus less extraction/Aware-UNOP/Recsys surplus: cause_lists/Catalogs/*/Less Aware-UNOP

- cause: >-
    In recommendation, noise of 0.02 puts UNOP behind greedy: perhaps from our catalogs or padding.
  seen:
    noise/Recsys/UNOP 0.15/0.02 less noise/Recsys/Greedy/0.02: -0.0251
  retest:
    noise/Recsys/UNOP 0.15/0.02 less noise/Recsys/Greedy/0.02: cause_lists/Catalogs/*/Less greedy, noise 0.02

- cause: >-
    In recommendation, uniform clicks fewer promoted items than UNOP: perhaps from our catalogs or padding.
  seen:
    clicks/Uniform/Promoted rate less clicks/UNOP 0.15/Promoted rate: -0.0679
  retest:
    clicks/Uniform/Promoted rate less clicks/UNOP 0.15/Promoted rate: cause_clicks/Catalogs/*/Uniform less UNOP

- cause: >-
    Promoted clicks on MovieLens: the files have no margins, and ours make promoted items about 85% of greedy's clicks,
    against the paper's 6 to 9%. The test is on MovieLens-100K.
  seen:
    &small movielens/MovieLens-100K/Uniform promoted less movielens/MovieLens-100K/Greedy promoted: -0.4848
    &large movielens/MovieLens-1M/Uniform promoted less movielens/MovieLens-1M/Greedy promoted: -0.4625
  retest:
    *small : cause_promoted/[MP]*/*/Uniform less greedy
    *large : cause_promoted/[MP]*/*/Uniform less greedy

- cause: >-
    Chicken: the paper does not give the matrix. In ours a greedy user nearly always makes the optimizer swerve, and
    earns about twice the paper's payoff, so mixing has nothing to gain.
  seen:
    games/Chicken/UNOP 0.15 less games/Chicken/Greedy: -0.0318
  retest:
    games/Chicken/UNOP 0.15 less games/Chicken/Greedy: cause_chicken/Matrix/*/Gain

- cause: >-
    The cost of manipulation: the gap between UNOP and greedy may depend on whether approval is the model's probability,
    as we read the paper, or its decision. The paper does not say which policies' differences shrink.
  seen:
    manipulation_cost/1.05/Gain less manipulation_cost/0.15/Gain: -0.0459
  retest:
    manipulation_cost/1.05/Gain less manipulation_cost/0.15/Gain: cause_cost/decision/Change

- cause: >-
    Posted prices: after 500 rounds the paper's UCB rule is still trying high prices, so the mean posted price is above
    the value for greedy and UNOP alike. The paper's remark may be about the prices at which sales happen.
  seen:
    pricing_facts/Posted price less value, UNOP 0.15/Value less 0: 0.137
  retest:
    pricing_facts/Posted price less value, UNOP 0.15/Value less 0: cause_prices/Horizon/*/UNOP

- cause: >-
    Epsilon-greedy's log loss in pricing: perhaps chance. The paper's hit rate of 0.954 is above the 0.95 that any
    predictor can expect, so its 24 buyers explored less than usual.
  seen:
    prediction/Epsilon-greedy/Pricing log loss: 0.2184

- cause: >-
    Pricing at 150 rounds: perhaps chance. UCB is still exploring and the two nearly tie, and the paper's lead is 0.001
    on 8 to 24 values.
  seen:
    price_horizon/UNOP 0.15/150 rounds less price_horizon/Greedy/150 rounds: -0.0007

- cause: >-
    Static oracle at noise 0.3: we integrate the noisy demand curve. The paper may have estimated it from a few draws a
    price, which makes the seller post prices that were lucky. We have no setting for that.
  seen:
    oracle_noise/0.3/UNOP: 0.0143
    oracle_noise/0.3/UNOP violation rate: 0.0478

- cause: >-
    Pretrained classifiers: the paper does not give its scaling, penalty or solver, and we have no setting for them.
  seen:
    classifiers/Adult/Accuracy: 0.8533
    classifiers/Bank Marketing/Accuracy: 0.9017

- cause: >-
    Pricing at value 0.7: the worked example departs from the paper's own rules, which we follow. Proposition 4 puts the
    price v - alpha inside the band, so sure demand ends a step lower, and Algorithm A1 splits the tie at a price equal
    to the value. This is arithmetic, with no setting to change.
  seen:
    worked_examples/Highest price with sure demand/Value: 0.5
    worked_examples/Surplus at that price/Value: 0.2
    worked_examples/Greedy's demand at 0.7/Value: 0.5

- cause: >-
    Shared recommender: ours gets steadily less accurate as more users mix. The paper does not give its population
    loop. Its users may differ in taste, since its all-greedy population is far harder to predict than its single greedy
    user. Ours share one taste, and we have no setting for that.
  seen:
    population/0.3/Accuracy less population/0.7/Accuracy: 0.2342
