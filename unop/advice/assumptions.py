"""States what the advice on whether to mix assumes about the user and the platform, since real ones may differ."""

from unop.advice.measure import FOLLOWERS, discount_of
from unop.config.build import Parts
from unop.envs import Competition, Env, Population, PricingOffers, SegmentedPrice, SharedPrice
from unop.envs.games.bimatrix import GameEnv
from unop.envs.games.menu import MenuEnv
from unop.envs.pricing.market import MarketEnv
from unop.envs.recommend.catalogs import ListEnv
from unop.envs.strategic import ClassificationEnv
from unop.optimizers import CtrUcb, Exploiter, Oracle, Predictor, QualityRanking, Stackelberg
from unop.policies import EqualRevenue, FairPrice, GivesIn, Policy


def _audience(env: Env, of_followers: bool) -> str:
    """Say whether the advice assumes a platform that treats each user apart, or one that serves many users alike."""
    unit = "A unit is the whole crowd, so single users may lose where no unit does."
    if isinstance(env, SharedPrice | Population):
        shared = "One price for all buyers" if isinstance(env, SharedPrice) else "One recommender for all users"
        if isinstance(env, SegmentedPrice):
            seen = "the columns in env.features" if env.features else f"a signal with an R² of {env.signal:g}"
            shared = f"Prices that rest on {seen}, for a stream of buyers"
        return f"{shared}, of whom {100 * env.share:g}% follow this advice together. {unit}"
    if isinstance(env, Competition):
        return f"{env.sellers} sellers who compete, for buyers who all follow this advice together. {unit}"
    if of_followers:
        return f"A crowd whose followers keep {FOLLOWERS}, and whatever else your env assumes. {unit}"
    if isinstance(env, MarketEnv):
        return (
            "A personal price: the seller prices for this buyer alone. If all pay one price, ask with env=shared_price,"
            " and if the seller sees only features of the buyer, with env=segmented_price."
        )
    if isinstance(env, ListEnv):
        return "A personal list: the platform chooses it for this user alone."
    if isinstance(env, ClassificationEnv):
        return "One classifier for all applicants, who all follow this advice."
    if isinstance(env, GameEnv | MenuEnv):
        return "A counterpart that plays against this user alone."
    return "Whatever your env assumes, such as a price or a list that is personal to the user."


def _learning(parts: Parts) -> str:
    """Say what the platform knows or learns of the user, and how it responds."""
    env, _, optimizer = parts
    if isinstance(optimizer, QualityRanking | CtrUcb):
        return "A platform that ranks by what the user likes, and not by what it earns."
    if isinstance(optimizer, Stackelberg):
        return "A platform that commits to its play before the user moves."
    if isinstance(optimizer, Exploiter):
        return "A platform that knows the user's policy, and plans the whole game against it."
    if env.has_rounds(optimizer) and not isinstance(optimizer, Oracle) and (horizon := getattr(env, "horizon", 0)):
        dropped = getattr(env, "dropped", 0) if discount_of(env) == 1 else 0
        cost = f" What the first {dropped:,} cost the user is not counted." if dropped else ""
        if isinstance(env, Competition):
            return f"Sellers who each learn from their own profits over {horizon:,} rounds.{cost}"
        is_myopic = isinstance(env, GameEnv) and isinstance(optimizer, Predictor)
        then = "answers its forecast without planning ahead" if is_myopic else "adapts to it"
        return f"A platform that learns the user's response over {horizon:,} rounds, and {then}.{cost}"
    if isinstance(env, PricingOffers) and env.guess_error:
        return (
            f"A platform that has learned the buyer's rule, and guesses the value with an error of {env.guess_error:g}."
        )
    return "A platform that has learned the user's response, and adapts to it. What teaching it costs is not counted."


def _asking(env: Env) -> str:
    if isinstance(env, PricingOffers) and env.offers > 1:
        return f"A platform that makes at most {env.offers} offers, and then cannot ask again."
    return "A platform that cannot ask again: a refusal or a draw is final, and that chance is gone."


def _rule(policy: Policy) -> list[str]:
    """Return a note for the advice if "alpha" or "to mix" means something else for this policy than for UNOP."""
    if isinstance(policy, EqualRevenue):
        return [
            "A user who limits only the mean loss at each price to alpha. The threshold limits every single loss, "
            "which is stricter, so the two are not compared like for like."
        ]
    if isinstance(policy, FairPrice):
        return [f"A fair price of {policy.price:g}. That policy draws nothing, so to mix here means to play it."]
    if isinstance(policy, GivesIn):
        return [f"That lasts for {policy.refusals} refusals only. To mix here means to play {policy.rule} until then."]
    return []


def _grid(env: Env) -> list[str]:
    """Return a warning that the spacing of prices can decide the advice, if the seller posts one price for all."""
    if not isinstance(env, SharedPrice):
        return []
    lowest, second = env.grid()[:2]
    return [
        f"Prices in steps of {second - lowest:.3g}. A gain of less than a step may come from tipping the seller to the "
        "next price, and vanish on another grid: ask again with more env.prices."
    ]


def _patience(env: Env) -> list[str]:
    """Return the assumption that the user discounts later rounds, as a sentence, if the env has a discount."""
    if (discount := discount_of(env)) == 1:
        return []
    return [f"A user to whom each round is worth {discount:g} of the one before. All rounds count, from the first."]


def _rows(env: Env) -> list[str]:
    """Return a warning if a shared price's buyers come from a data file, whose sampling error the intervals omit."""
    if not isinstance(env, SharedPrice) or (rows := env.population()) is None:
        return []
    return [
        f"These {len(rows):,} rows are all the buyers there are. Every market draws from them, so if they are a "
        "sample, the intervals leave out its error, which can be as large as the gain."
    ]


def assumptions(parts: Parts, of_followers: bool = False) -> list[str]:
    """Return the sentences that say what the advice assumes about this env, policy and optimizer."""
    noise = parts.env.noise
    knows = f"misjudges their utilities by noise of {noise:g}" if noise else "knows their utilities exactly"
    user = f"A user who {knows}, and keeps to the rule even when that costs in the moment."
    further = [*_rows(parts.env), *_patience(parts.env), *_rule(parts.policy), *_grid(parts.env)]
    return [_audience(parts.env, of_followers), _learning(parts), _asking(parts.env), user, *further]
