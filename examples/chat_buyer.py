"""A buyer that asks a language model, on any server that speaks the chat-completions protocol.

It needs the package openai, and policy.base_url and policy.model. See docs/how-to/external.md.
"""

import collections
import functools
import logging
import os
import re
from dataclasses import dataclass

from unop.component import InvalidSetting
from unop.policies import Agent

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


def decision(completion):
    """Return the reply, and "buy", "skip" or what is wrong with it. A server may send an error with status 200."""
    if not getattr(completion, "choices", None) or getattr(completion, "error", None):
        return str(getattr(completion, "error", completion)), "an error"
    choice = completion.choices[0]
    reply = getattr(choice.message, "content", None) or ""
    if isinstance(reply, list):
        reply = "".join(part.get("text", "") for part in reply if part.get("type", "text") == "text")
    if refusal := getattr(choice.message, "refusal", None):
        return refusal, "a refusal"
    if choice.finish_reason in ("length", "content_filter", "error"):
        return reply, f"cut off ({choice.finish_reason})"
    word = re.sub(r"^\W+|\W+$", "", reply.rpartition("</think>")[2]).lower()
    return reply, word if word in ACTIONS else "unreadable"


@dataclass
class ChatBuyer(Agent):
    base_url: str | None = None
    model: str | None = None
    memory: int = 10
    temperature: float | None = None
    timeout: float = 60.0
    retries: int = 6
    attempts: int = 3
    concurrency: int = 8

    external = True

    def __post_init__(self):
        super().__post_init__()
        if not (self.base_url and self.model):
            raise InvalidSetting("base_url and policy.model must be given: the server's address, and the model's name")
        if self.attempts < 1:
            raise InvalidSetting("attempts should be at least 1")

    def unused(self):
        """These change no answer, so they can be changed without making a new run."""
        return super().unused() | {"timeout", "retries", "attempts"}

    def reset(self, rng):
        self.past = collections.deque(maxlen=self.memory)

    def act(self, step, utilities):
        price = self.context["price"]
        past = "; ".join(self.past) or "none"
        prompt = f"Earlier rounds: {past}. The item is worth {price + utilities[1]:.3g} to you. It costs {price:.3g}."
        request = {
            "model": self.model,
            "messages": [{"role": "system", "content": ROLE}, {"role": "user", "content": prompt}],
        }
        if self.temperature is not None:  # some models reject it
            request["temperature"] = self.temperature
        for _ in range(self.attempts):
            reply, word = decision(client(self.base_url, self.timeout, self.retries).chat.completions.create(**request))
            self.record(prompt=prompt, reply=reply, unreadable=word not in ACTIONS)
            if word in ACTIONS:
                self.past.append(f"{word} at {price:.3g}")
                return ACTIONS[word]
        raise RuntimeError(f"no decision in {self.attempts} attempts; the last reply was {word}: {reply!r:.200}")
