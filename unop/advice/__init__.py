"""Whether to mix, and at which alpha: choose on some units, judge on the others, and say why if the answer is no."""
