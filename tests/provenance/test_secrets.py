"""What is taken for a secret, and how settings, commands and saved states are kept free of it."""

import pickle
import shlex

import pytest
from hypothesis import given
from hypothesis import strategies as st
from projects import Project, player

from unop.config.plan import JobPlanner, distinct
from unop.errors import UnopError
from unop.provenance import masking, scrubbing
from unop.provenance.entries import Manifest
from unop.sweep import checkpoints, pickling

KEY = "sk-live-0123456789abcdefghijklmnopqrstuvwxyz"


@pytest.mark.parametrize(
    "name", ["api_key", "access_token", "token", "password", "db_password", "client_secret", "apiKey", "OPENAI_API_KEY"]
)
def test_plain_names(name):
    assert masking.masked({name: "word"})[0] == {name: "***"} and masking.masked({name: 5})[0] == {name: 5}


@pytest.mark.parametrize(
    "name", ["sort_key", "max_tokens", "monkey", "keyword", "key_column", "tokenizer", "secretary"]
)
def test_other_names(name):
    assert not scrubbing.is_secret(name, "word") and not scrubbing.is_secret(name, "100")


def test_the_text_decides_where_the_name_may_mean_either():
    assert scrubbing.is_secret("openai_key", KEY) and scrubbing.is_secret("key", "4f9a07c1d2e3b4a5c6")
    assert not any(scrubbing.is_secret("model_key", text) for text in ("mean_reward", "gpt-4o-mini", "runs/w1.npy"))


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ({"url": "pg://me:pw@host/db"}, {"url": "pg://me:***@host/db"}),
        ({"url": "http://h/v1?api_key=a&n=a"}, {"url": "http://h/v1?api_key=***&n=a"}),
        ({"url": "http://localhost:8000/m@v1"}, None),
        ({"url": "pg://me:a/b@host/db"}, {"url": "pg://me:***@host/db"}),
        ({"url": "http://p/?to=http://me:pw@h/"}, {"url": "http://p/?to=http://me:***@h/"}),
        ({"client_key": "123e4567-e89b-12d3-a456-426614174000"}, {"client_key": "***"}),
        ({"session_token": "a", "slack_token": "xoxb-12345-abc"}, {"session_token": "***", "slack_token": "***"}),
        ({"api_keys": {"one": "a"}, "api_key_openai": "b"}, {"api_keys": {"one": "***"}, "api_key_openai": "***"}),
        (
            {"auth": KEY, "api_key_prod": "abc12345", "anything": KEY},
            dict.fromkeys(["auth", "api_key_prod", "anything"], "***"),
        ),
        ({"url": "https://tok3n@host/v1?token=abc&n=1"}, {"url": "https://***@host/v1?token=***&n=1"}),
        ({"auth": "basic", "model": "sk-learn", "run": "0123456789abcdef0123456789abcdef"}, None),
        ({"a": "sk_logisticregression", "b": "hf_marketplace2024.csv", "c": "sk-gradientboosting"}, None),
        ({"password_prompt": "Type your password 2 times", "authorization_rule": "strict"}, None),
        ({"url": "http://localhost:8000?mail=a@b.org"}, None),
        ({"auth": "abc123secret", "model": "hf_" + "aB" * 17}, {"auth": "***", "model": "***"}),
        ({"api_key_file": "keys.txt", "stop_tokens": ["a"]}, None),
    ],
)
def test_secrets_inside_other_settings(given, shown):
    assert masking.masked(given)[0] == (shown or given)


def test_a_short_one_is_masked_on_its_own_line_alone():
    assert masking.masked_yaml(b"provider: local\napi_key: local\n", {}) == b"provider: local\napi_key: '***'\n"


@pytest.mark.parametrize(
    "text", ["passwords:\n  - hunter2\n", "password:\n  hunter2\n", "private_key: |\n  first line\n  hunter2\n"]
)
def test_one_on_a_line_of_its_own(text):
    assert b"hunter2" not in masking.masked_yaml(text.encode(), {})


def test_a_comment_changes_no_setting():
    settings = b"api_key: ${oc.env:OPENAI_API_KEY}\nday: 2024-02-30\n"
    assert masking.masked_yaml(b"# api_key: OPENAI_API_KEY must be set\n" + settings, {}).endswith(settings)


def test_one_in_a_comment_is_masked_too():
    assert KEY.encode() not in masking.masked_yaml(f"a: 1\n# old: api_key: {KEY}\n".encode(), {})


@pytest.fixture
def planner(tmp_path):
    Project(tmp_path).add("keyed", player("0", "api_key: str = ''\nlimit_token: int = 1"))
    return JobPlanner([], tmp_path / "mine")


def jobs(planner, *words):
    return distinct(planner._job(run, False) for run in planner.expand(["policy=keyed", *words]))


def test_a_sweep_over_one_is_refused(planner):
    with pytest.raises(UnopError, match=r"policy\.api_key is taken for a secret"):
        jobs(planner, "policy.api_key=a,b")


def test_an_error_does_not_quote_one(planner):
    with pytest.raises(UnopError, match="should be a valid integer") as refusal, scrubbing.output():
        jobs(planner, f"policy.limit_token={KEY}")
    assert KEY[:10] not in str(refusal.value)


def test_a_command_loses_only_secrets(planner, tmp_path):
    (path := tmp_path / "monkey").mkdir()
    words = [f"hydra.searchpath=[file://{path}]", "+hydra.job.env_set.TURKEY=1", "policy.api_key=${oc.env:HOME}"]
    assert shlex.split(jobs(planner, *words)[0].command)[-3:] == words
    assert "api_key" not in jobs(planner, "policy.api_key=abc")[0].command


@given(st.lists(st.sampled_from([KEY, "pw ", "Bearer ", "é"]), max_size=4))
def test_a_saved_state_takes_the_secrets_of_the_command_that_resumes_it(tmp_path_factory, parts):
    folder, text = tmp_path_factory.getbasetemp(), "".join(parts)
    checkpoints.write(folder / "state", folder / "draft", Manifest(), pickling.dumps(([text, "pw"], []), [KEY, "pw"]))
    assert KEY.encode() not in (folder / "state").read_bytes()
    assert checkpoints.read(folder / "state", ["rotated", "other"])[0] == [text.replace(KEY, "rotated"), "other"]


def test_a_state_that_holds_one_as_bytes_is_not_saved():
    with pytest.raises(pickle.PicklingError):
        pickling.dumps(KEY.encode(), [KEY])


@pytest.mark.parametrize(
    ("text", "is_one"),
    [
        ("anything", False),
        ("not-needed", False),
        ("84729103", True),
        ("correct-horse-battery", True),
        ("sk-abcdefgh", True),
    ],
)
def test_a_placeholder_in_the_environment_is_no_secret(monkeypatch, text, is_one):
    monkeypatch.setenv("SHOP_API_KEY", text)
    assert ("SHOP_API_KEY" in scrubbing.in_environment()) == is_one


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ('OpenAI(api_key="a1b2c3d4e5")', ["a1b2c3d4e5"]),
        ('os.environ.get("OPENAI_API_KEY", "a1b2c3d4e5")', ["a1b2c3d4e5"]),
        ("PASSWORD: str = 'hunter2hunter2'", ["hunter2hunter2"]),
        ('{"Authorization": "Bearer a1b2c3d4e5"}', ["a1b2c3d4e5"]),
        ('api_key = os.environ["OPENAI_API_KEY"]; key = "OPENAI_API_KEY"; sort_key = "price_2024"', []),
    ],
)
def test_secrets_in_source_code(source, found):
    assert scrubbing.in_source(source) == found


@given(st.text("abc 01.=:/\n"), st.text("abc 01.=:/\n"), st.text("xyz-_$(\\", min_size=8, max_size=30))
def test_a_known_secret_is_gone_wherever_it_stands(before, after, secret):
    text = before + secret + after
    clean = scrubbing.without({"a": [text, text.encode(), 5]}, [secret])["a"]
    assert secret not in clean[0] and clean == [clean[0], clean[0].encode(), 5]
