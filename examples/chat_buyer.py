"""A buyer that asks a language model, on any server that speaks the chat-completions protocol.

It needs the package openai, and policy.base_url and policy.model. See docs/how-to/external.md.
"""

import functools
import logging
import os
import re
from dataclasses import dataclass

from unop.component import InvalidSetting
from unop.policies import Agent

log = logging.getLogger(__name__)
for name in ("httpx", "httpx2", "openai"):  # the client would log a line for each call
    logging.getLogger(name).setLevel(logging.WARNING)
ACTIONS = {"skip": 0, "buy": 1}
ROLE = (
    "You meet the same seller many times, and it learns from what you do. Keep as much surplus as you can over all "
    "rounds. Answer with one word: BUY or SKIP."
)


@functools.cache
def client(base_url, timeout, retries):
    """One for all units. It waits and tries again after a time-out, an HTTP 429 or a server's error."""
    from openai import OpenAI

    key = os.environ.get("OPENAI_API_KEY") or "none"  # a local server needs none
    return OpenAI(base_url=base_url, api_key=key, timeout=timeout, max_retries=retries)


@dataclass
class ChatBuyer(Agent):
    base_url: str | None = None
    model: str | None = None
    memory: int = 10
    temperature: float = 1.0
    timeout: float = 60.0
    retries: int = 6
    concurrency: int = 8

    external = True

    def __post_init__(self):
        super().__post_init__()
        if not (self.base_url and self.model):
            raise InvalidSetting("base_url and policy.model must be given: the server's address, and the model's name")

    def unused(self):
        """These change no answer, so they can be changed without making a new run."""
        return super().unused() | {"timeout", "retries"}

    def reset(self, rng):
        self.past, self.unreadable = [], 0

    def act(self, step, utilities):
        price = self.context["price"]
        past = "; ".join(self.past[max(0, len(self.past) - self.memory) :]) or "none"
        prompt = f"Earlier rounds: {past}. The item is worth {price + utilities[1]:.3g} to you. It costs {price:.3g}."
        completion = client(self.base_url, self.timeout, self.retries).chat.completions.create(
            model=self.model,
            messages=[{"role": "system", "content": ROLE}, {"role": "user", "content": prompt}],
            temperature=self.temperature,
        )
        reply = (completion.choices[0].message.content if completion.choices else None) or ""
        word = re.sub(r"^\W+|\W+$", "", reply).lower()
        self.record(prompt=prompt, reply=reply, unreadable=word not in ACTIONS)
        if word not in ACTIONS:
            word, self.unreadable = "skip", self.unreadable + 1
            log.warning("Unit %d skips after an unreadable reply (%d so far): %.60r", self.unit, self.unreadable, reply)
        self.past.append(f"{word} at {price:.3g}")
        return ACTIONS[word]
