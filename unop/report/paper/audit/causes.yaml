# Why a number of ours differs from the paper's. `seen` holds each result that was investigated: our number, or for a
# direction its paired difference. The audit gives a cause only while the result is still that one.

- cause: >-
    EXP3 seller: its rate is not given. The textbook rate has barely begun to learn by round 300, so mixing has nothing
    to move; by round 3,000 UNOP is ahead by about as much as in the paper.
  seen:
    sellers/EXP3/Greedy less sellers/EXP3/UNOP: 0.0023
    sellers/EXP3/UNOP less sellers/EXP3/Greedy: -0.0023

- cause: >-
    Strategic classification: the paper does not say whether an applicant's approval is the decision or the model's
    probability, and we assume the decision. That makes greedy far more predictable than in the paper, whose log losses
    all lie near log 5 and differ by little. With env.approval=probability the results come closer to the paper's.
  seen:
    prediction/Greedy/Strategic log loss less prediction/UNOP 0.15/Strategic log loss: -0.4625
    prediction/Epsilon-greedy/Strategic V_O less prediction/Greedy/Strategic V_O: 0.0092
    prediction/Boltzmann 0.2/Strategic log loss less prediction/Greedy/Strategic log loss: 0.5697
    prediction/UNOP 0.05/Strategic log loss less prediction/Greedy/Strategic log loss: 0.2809
    prediction/UNOP 0.15/Strategic log loss less prediction/Greedy/Strategic log loss: 0.4625
    prediction/UNOP 0.3/Strategic log loss less prediction/Greedy/Strategic log loss: 0.5607
    adult/UNOP 0.05/Surplus less adult/Greedy/Surplus: -0.0167

- cause: >-
    Epsilon-greedy's log loss in pricing: likely chance. The paper's hit rate of 0.954 is above the 0.95 that any
    predictor can expect, so its buyers explored less than usual; and its 24 values seem high, which lowers the log
    loss.
  seen:
    prediction/Epsilon-greedy/Pricing log loss: 0.2184

- cause: >-
    Epsilon-greedy in rock paper scissors: likely chance. The paper's 12 seeds run about 0.01 high in this game: its
    uniform player earns 0.012, where the expectation is exactly 0.
  seen:
    games/Rock paper scissors/Epsilon-greedy: -0.1212

- cause: >-
    Chicken: the paper does not give the matrix. In ours a greedy user nearly always makes the optimizer swerve, and
    earns about twice the paper's payoff, so mixing has nothing to gain.
  seen:
    games/Chicken/Greedy less games/Chicken/UNOP 0.15: 0.0318
    games/Chicken/UNOP 0.15 less games/Chicken/Greedy: -0.0318
    games/Chicken/Aware-UNOP less games/Chicken/Greedy: -0.0318

- cause: >-
    Battle of the sexes: an exact tie in the first rounds decides which equilibrium is reached. Our greedy user splits
    ties, as the paper's algorithm says; one that takes the first action earns about 1.19, near the paper's number.
  seen:
    games/Battle of the sexes/Greedy: 1.0017

- cause: >-
    Common-interest games at 200 rounds: likely chance. These players coordinate from the start, so only the optimizer's
    5% slips cost anything and the expected payoff is 2.598 at every horizon. The paper's short runs drew few slips.
  seen:
    game_horizon/Common-interest/UNOP 0.15/200 rounds: 2.5969
    game_horizon/Common-interest/Aware-UNOP/200 rounds: 2.5969

- cause: >-
    Recommendation lists: the catalog generator is assumed. On ours a greedy user keeps about twice the paper's surplus,
    so policies that were a little ahead of greedy there fall behind it here.
  seen:
    ir_baselines/IR epsilon-greedy/Recsys surplus less ir_baselines/Greedy/Recsys surplus: -0.0045
    ir_baselines/IR Boltzmann 0.5/Recsys surplus less ir_baselines/Greedy/Recsys surplus: -0.0159
    noise/Recsys/Greedy/0.02 less noise/Recsys/UNOP 0.15/0.02: 0.0251
    noise/Recsys/UNOP 0.15/0.02 less noise/Recsys/Greedy/0.02: -0.0251

- cause: >-
    Promoted clicks on MovieLens: the files have no margins, so they are assumed. Our bonus makes promoted items about
    85% of clicks against the paper's 6 to 10%, and the sign of a gap this small follows the bonus.
  seen:
    movielens/MovieLens-100K/Greedy promoted less movielens/MovieLens-100K/UNOP promoted: 0.006
    movielens/MovieLens-100K/UNOP promoted less movielens/MovieLens-100K/Greedy promoted: -0.006
    movielens/MovieLens-1M/Greedy promoted less movielens/MovieLens-1M/UNOP promoted: 0.0038
    movielens/MovieLens-1M/UNOP promoted less movielens/MovieLens-1M/Greedy promoted: -0.0038

- cause: >-
    Static oracle at noise 0.3: we integrate the noisy demand curve accurately. A seller who estimates it from 40 to 100
    draws a price, and so posts prices that were lucky, gives numbers like the paper's; the paper does not say which it
    did.
  seen:
    oracle_noise/0.3/UNOP: 0.0143
    oracle_noise/0.3/UNOP violation rate: 0.0478

- cause: >-
    Pretrained classifiers: the paper does not give its scaling, penalty or solver. A stronger penalty or an earlier
    stop moves our accuracy by this much.
  seen:
    classifiers/Adult/Accuracy: 0.8533
    classifiers/Bank Marketing/Accuracy: 0.9017

- cause: >-
    Pricing at value 0.7: the worked example departs from the paper's own rules, which we follow. Proposition 4 puts the
    price v - alpha inside the band, so sure demand ends a step lower, and Algorithm A1 splits the tie at a price equal
    to the value.
  seen:
    worked_examples/Highest price with sure demand/Value: 0.5
    worked_examples/Surplus at that price/Value: 0.2
    worked_examples/Greedy's demand at 0.7/Value: 0.5

- cause: >-
    Posted prices: after 500 rounds the paper's UCB rule is still trying high prices, above all on buyers with low
    values, so the mean posted price is above the value for greedy and UNOP alike. The paper's remark may be about the
    prices at which sales happen.
  seen:
    pricing_facts/Posted price less value, UNOP 0.15/Value less 0: 0.137

- cause: >-
    Pricing at a short horizon: at 150 rounds UCB is still exploring and the two nearly tie. The paper's lead of 0.001
    is within the noise of its few values.
  seen:
    price_horizon/UNOP 0.15/150 rounds less price_horizon/Greedy/150 rounds: -0.0007

- cause: >-
    Shared recommender: our recommender gets steadily less accurate as more users mix, and is least accurate when all
    do. The paper does not give its population loop. Its users probably differ in taste, since its all-greedy
    population is far harder to predict than its single greedy user, while ours share one; we did not test whether that
    gives a dip at 30%.
  seen:
    population/0.3/Accuracy less population/0.7/Accuracy: 0.2342
