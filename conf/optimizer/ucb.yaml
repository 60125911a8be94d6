# A seller who posts the highest optimistic revenue
_target_: unop.optimizers.Ucb
# optimizer.bonus, 2 by default, is the constant under the root. As a key here it would be handed to any
# class that optimizer._target_ puts in this one's place.
