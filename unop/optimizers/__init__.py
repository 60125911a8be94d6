"""The platform's optimizers, which forecast the user and choose what to offer."""

from unop.optimizers.bandit import Bandit
from unop.optimizers.base import Optimizer
from unop.optimizers.classifiers import Classifier, Logistic
from unop.optimizers.exploiter import Exploiter
from unop.optimizers.libraries import River, VowpalWabbit
from unop.optimizers.patient import FastSearch, Monotone, QLearning, Schedule
from unop.optimizers.predictors import Frequency, Markov, Predictor, Softmax, Stackelberg
from unop.optimizers.recommenders import CtrUcb, Recommender, UniqueBest
from unop.optimizers.regression import Regression
from unop.optimizers.sellers import Bayes, Exp3, Market, Oracle, Seller, Thompson, Ucb
from unop.optimizers.shelf import Shelf
from unop.optimizers.slates import Beam, Exact, QualityRanking, SlateOptimizer

__all__ = [
    "Bandit",
    "Bayes",
    "Beam",
    "Classifier",
    "CtrUcb",
    "Exact",
    "Exp3",
    "Exploiter",
    "FastSearch",
    "Frequency",
    "Logistic",
    "Market",
    "Markov",
    "Monotone",
    "Optimizer",
    "Oracle",
    "Predictor",
    "QLearning",
    "QualityRanking",
    "Recommender",
    "Regression",
    "River",
    "Schedule",
    "Seller",
    "Shelf",
    "SlateOptimizer",
    "Softmax",
    "Stackelberg",
    "Thompson",
    "Ucb",
    "UniqueBest",
    "VowpalWabbit",
]
