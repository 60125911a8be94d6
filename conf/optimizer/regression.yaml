# A seller with one logistic model of the sale, from the buyer's features and the price
_target_: unop.optimizers.Regression
prior: 5.0 # the standard deviation of its weights before the first buyer
