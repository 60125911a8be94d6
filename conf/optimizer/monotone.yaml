# A seller who lowers the price after each refusal, and never raises it
_target_: unop.optimizers.Monotone
beta: null # a refusal multiplies the price by this; null is sqrt(horizon) / (1 + sqrt(horizon))
