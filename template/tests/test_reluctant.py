import numpy as np
from reluctant import Reluctant

from unop.policies import check_policy


def test_it_keeps_the_contract_of_a_policy():
    check_policy(Reluctant())


def test_it_takes_a_good_deal_always_a_thin_one_sometimes_and_a_loss_never():
    skip_or_buy = np.array([[0, 0.4], [0, 0.1], [0, -0.1]])
    chances = Reluctant(alpha=0.15, weight=0.25).probabilities(skip_or_buy, 0.0, None)
    assert np.allclose(chances[:, 1], [1, 0.2, 0])
