"""Recognizes secrets, and masks them in whatever leaves this process for the store, a file or the screen.

A text is a secret if it was found as one in a config or a source file, if a secret environment variable holds it, or if
it looks like an API key. Masking is done where text is written out, so other code need not think of secrets.
"""

import contextlib
import functools
import itertools
import logging
import os
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

MASK = "***"
SHORTEST = 8
"""The length below which a secret is masked only in its own setting, since other text may hold it by chance."""

_ALWAYS = {"password", "passwd", "passphrase", "apikey", "apitoken", "accesstoken", "authorization"}
_PERHAPS = {"key", "token", "sig", "signature"}
_SERVICES = {"openai", "anthropic", "hf", "huggingface", "wandb", "github", "aws", "azure", "google", "gemini"}
_OF_ACCESS = {"api", "access", "secret", "private", "auth", "bearer", "refresh", "license", *_SERVICES}
_OF_DATA = {"sort", "cache", "group", "index", "primary", "join", "lookup", "stop", "start", "end", "eos", "bos", "pad"}
_ABOUT = {"file", "path", "dir", "env", "var", "variable", "name", "header", "column", "url", "type", "mode", "id"}
"""The endings that show a name, such as ``api_key_file``, to be about a secret and not to hold one."""
_LOOKS_SECRET = re.compile(
    r"^(sk|pk|xox[a-z])-\S{5}|(?=[A-Za-z]*\d)(?=\d*[A-Za-z])[A-Za-z\d]{16}"
    r"|^[\da-fA-F]{8}(-[\da-fA-F]{4}){3}-[\da-fA-F]{12}$"
)
_KEY = re.compile(
    r"(?<![\w+-])(?:(?:sk|glpat|xox[a-z]|xai)-[\w-]{0,40}?(?:[A-Za-z\d]{24}|(?=[A-Za-z]{0,9}\d)[A-Za-z\d]{16})[\w-]*"
    r"|(?:hf_[A-Za-z\d]{34}|gh[pousr]_[A-Za-z\d]{36}|(?:gsk|github_pat|sk_live|sk_test)_\w{24,}|AKIA[A-Z\d]{16})\b"
    r"|AIza[\w-]{35}(?![\w+-])|(?<=Bearer )(?=[A-Za-z_.-]*\d)[\w.~+/=-]{16,})"
)
"""Matches the API keys and tokens of well-known services, which are secrets wherever they stand."""
_NO_TEMPLATE = r"(?!\$?\{|%[s(])"
_IN_ADDRESS = re.compile(
    rf"""://[^/:@\s"']*:(?!\d+[/?#,"']){_NO_TEMPLATE}(?P<password>[^@\s"]+)(?=@)"""
    r"|https?://(?P<token>[\w.%-]+)(?=:?@)"
    rf"""|[?&](?P<name>[\w-]+)=(?![^&\s]*://){_NO_TEMPLATE}(?P<value>[^&\s"'<>]+)"""
)
_ASSIGNED = re.compile(
    r"""\b(?:(?:getenv|environ\.\w+)\(["'](\w+)["'],|(\w+)["']?\]?(?:: [\w.| ]+?)? *[:=]) *"""
    r"""["'](?:Bearer )?([^\s"'{}]+)["']"""
)

_remembered: set[str] = set()


@functools.lru_cache(maxsize=4096)
def is_secret(name: str, text: str) -> bool:
    """Say whether a setting or a variable with this name and value holds a secret.

    Under an ambiguous name, such as ``key`` or ``password_prompt``, the value must look like a secret too.
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
    words = re.findall(r"[a-z]+", re.sub(r"(key|token|password|secret|credential)s", r"\1", spaced))
    if not text or not words or words[-1] in _ABOUT:
        return False
    pairs = list(itertools.pairwise(["", *words]))
    before, last = pairs[-2] if words[-1] in _SERVICES and len(pairs) > 1 else pairs[-1]
    if _names_secret(before, last) or last == "secret" or (last == "token" and before in ("", "session")):
        return True
    if last in ("auth", "credential") or any(itertools.starmap(_names_secret, pairs)):
        return _looks_random(text) and " " not in text.removeprefix("Bearer ")
    return last in _PERHAPS and before not in _OF_DATA and bool(_LOOKS_SECRET.search(text))


def _names_secret(before: str, word: str) -> bool:
    return word in _ALWAYS or (word in ("key", "token") and before in _OF_ACCESS)


def _looks_random(text: str) -> bool:
    return len(text) >= SHORTEST and bool(re.search(r"\d|.{16}", text) or _LOOKS_SECRET.search(text))


def _is_real_secret(name: str, text: str) -> bool:
    """Say whether a variable holds a secret whose value looks random.

    A placeholder such as ``test`` does not count, since masking that word everywhere would garble other text.
    """
    return is_secret(name, text) and _looks_random(text)


def in_environment() -> dict[str, str]:
    """Return the environment variables that hold a secret."""
    return {name: text for name, text in os.environ.copy().items() if _is_real_secret(name, text)}


def in_source(source: str) -> list[str]:
    """Return the secrets that are written in Python source code, as in ``api_key="..."``.

    A value such as ``"OPENAI_API_KEY"`` only names an environment variable, and is left out.
    """
    pairs = [(variable or name, text) for variable, name, text in _ASSIGNED.findall(source)]
    return [text for name, text in pairs if _is_real_secret(name, text) and not re.fullmatch("[A-Z]+(_[A-Z]+)+", text)]


def _secret_part(part: re.Match[str]) -> str | None:
    if part["name"] and (part["value"].startswith(MASK) or not is_secret(part["name"], part["value"])):
        return None
    return part[str(part.lastgroup)]


def in_text(text: str) -> list[str]:
    """Return the secrets in a text that show by their form: well-known API keys, and passwords and tokens in URLs."""
    parts = map(_secret_part, _IN_ADDRESS.finditer(text)) if "://" in text else ()
    return [*filter(None, parts), *_KEY.findall(text)]


def remember(secrets: Iterable[str]) -> None:
    """Register secrets to be masked in everything that this process prints or stores from now on."""
    _remembered.update(secrets)


def _masked_part(part: re.Match[str]) -> str:
    return part[0].removesuffix(text) + MASK if (text := _secret_part(part)) else part[0]


def without(value: Any, secrets: Iterable[str]) -> Any:
    """Mask the given secrets, and any API keys and URL passwords, in text, bytes, or lists and dicts of them."""
    long = sorted({text for text in secrets if len(text) >= SHORTEST}, key=len, reverse=True)

    def clean(value: Any) -> Any:
        if isinstance(value, bytes):
            return clean(value.decode(errors="surrogateescape")).encode(errors="surrogateescape")
        if isinstance(value, dict):
            return {key: clean(item) for key, item in value.items()}
        if not isinstance(value, str):
            return type(value)(map(clean, value)) if type(value) in (list, tuple) else value
        for secret in (secret for secret in long if secret in value):
            value = re.sub(rf"(?<![\d.]){secret}(?!\d)" if secret.isdigit() else re.escape(secret), MASK, value)
        return _KEY.sub(MASK, _IN_ADDRESS.sub(_masked_part, value) if "://" in value else value)

    return clean(value)


def known() -> list[str]:
    """Return the secrets from configs, source files and the environment that are long enough to search text for."""
    return [text for text in (*_remembered, *in_environment().values()) if len(text) >= SHORTEST]


def scrubbed(value: Any) -> Any:
    """Mask every secret that this process knows of in text, bytes, or lists and dicts of them."""
    return without(value, known())


class _Stream:
    """Wraps a text stream, and masks the secrets in what is written to it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(scrubbed(text))
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextlib.contextmanager
def output() -> Iterator[None]:
    """Mask secrets in all that is printed or logged within the block, and in the message of an error that ends it."""
    make_record = logging.getLogRecordFactory()

    def scrubbed_record(*arguments: Any, **named: Any) -> logging.LogRecord:
        record = make_record(*arguments, **named)
        with contextlib.suppress(Exception):  # logging itself reports a call whose arguments do not fit
            if (text := scrubbed(message := record.getMessage())) != message:
                record.msg, record.args = text, ()
            if record.exc_info:
                record.exc_text = scrubbed(logging.Formatter().formatException(record.exc_info))
        return record

    streams: list[Any] = [_Stream(sys.stdout), _Stream(sys.stderr)]
    logging.setLogRecordFactory(scrubbed_record)
    try:
        with contextlib.redirect_stdout(streams[0]), contextlib.redirect_stderr(streams[1]):
            yield
    except Exception as error:
        error.args = tuple(map(scrubbed, error.args))
        raise
    finally:
        logging.setLogRecordFactory(make_record)
