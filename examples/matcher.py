"""A seller of your own, for a market with rivals. Its config is optimizer/matcher.yaml.

unop run --config-dir examples env=competition optimizer=matcher env.rival=q_learning env.units=6 env.horizon=50000
"""

from unop.optimizers import Bandit


class Matcher(Bandit):
    """Posts the lowest price that a rival posted in the last round, and with no rival the highest."""

    def pull(self, step):
        others = self.context.get("last_prices", [])[1:]
        return int(abs(self.arms - min(others, default=self.arms.max())).argmin())
