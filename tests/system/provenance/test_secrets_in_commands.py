"""A secret reaches its plug-in, and nothing that a command stores or prints."""

import zipfile

import pandas as pd
from projects import Project, player

from unop.tracking import Store

KEY = "sk-live-0123456789abcdefghijklmnopqrstuvwxyz"
PIN, LITERAL, VARIABLE = "Zq7-pin-4711", "Yaml-1234-word", "Var-9876-x"
FIELDS = """api_key: str = ''
pin: pydantic.SecretStr = ''
service: dict = None
sort_key: str = 'price'

def check(self, unit):
    print("calling with", self.api_key)
    if unit and self.sort_key == "fails":
        raise ConnectionError(f"{self.api_key} was refused")
    return 0
"""
YAML = f"""api_key: ${{oc.env:KEY}}
service:
  password: {LITERAL}
  header: Bearer ${{policy.api_key}}
"""
WORTH = "self.check(unit) + len(self.service['header'] + self.pin.get_secret_value() + os.environ['HF_TOKEN'])"


def test_no_file_and_no_output_holds_one(folder, monkeypatch):
    monkeypatch.chdir(folder)
    project = Project(folder, KEY=KEY)
    project.add("caller", player(WORTH, FIELDS, "import pydantic"), YAML)
    words = [
        "-cd",
        "mine",
        "env=probe",
        "policy=caller",
        f"policy.pin={PIN}",
        f"+hydra.job.env_set.HF_TOKEN={VARIABLE}",
    ]
    done = [project.unop("run", "-m", *words, "policy.sort_key=price,fails", code=1)]
    assert "calling with ***" in done[0].stderr and "*** was refused" in done[0].stderr
    assert project.means() == {"caller": len(f"Bearer {KEY}{PIN}{VARIABLE}")}
    project.variables["KEY"] = KEY[::-1]
    done.append(project.unop("run", "--from", Store().runs()[0].id, *words[:2], *words[4:], "reuse=true"))
    assert "0 to compute" in done[1].stderr
    project.variables["KEY"] = KEY
    done += [project.unop("run", *words, *flags) for flags in (["--cfg", "all", "--resolve"], ["--info", "config"])]
    done += [project.unop(*line.split()) for line in ("status", "report --format html", "export --out all.zip")]
    with zipfile.ZipFile(folder / "all.zip") as archive:
        archive.extractall(folder / "unpacked")
    assert "password: '***'" in (folder / "unpacked/plugins/policy/caller.yaml").read_text()
    for secret in (KEY, PIN, LITERAL, VARIABLE):
        assert project.holders(secret) == [str(folder / "mine/policy/caller.yaml")] * (secret == LITERAL)
        assert not any(secret in each.stdout + each.stderr for each in done)


OF_SHELL, PROD, IN_ADDRESS, IN_SOURCE = "Shell-5512-value", "sk-prod-77aa", "t0k3n-9911-zz", "c0de-4242-literal"
TALKER = f"""
import logging
from dataclasses import dataclass

from unop.policies import Agent

API_KEY = "{IN_SOURCE}"

@dataclass
class Mine(Agent):
    auth: str = ""
    api_key_prod: str = ""
    url: str = ""

    def act(self, step, utilities):
        said = f"{{self}} {{API_KEY}}"
        print(said)
        logging.getLogger("talker").warning("asking with %s", said)
        self.record(said=said)
        if step == 1 and self.url.endswith("fails"):
            raise ValueError(said)
        return 0
"""


def test_a_secret_under_any_name_in_an_address_or_in_the_source_stays_out_of_logs_replays_and_exports(folder):
    project = Project(folder, OPENAI_API_KEY=OF_SHELL)
    project.add("talker", TALKER, f"auth: ${{oc.env:OPENAI_API_KEY}}\napi_key_prod: {PROD}\n")
    url = f"policy.url='https://example.invalid/v1?token={IN_ADDRESS}'"
    words = ["-cd", "mine", "policy=talker", "env.units=2", "env.horizon=3", url]
    logged = ["run", "hydra/job_logging=default", *words]
    done = [project.unop(*logged), project.unop(*logged[:-1], url[:-1] + "&fails'", code=None)]
    done += [project.unop("replay", *words, *more) for more in ([], ["--out", "unit.csv"])]
    done += [project.unop(*line.split()) for line in ("status", "report --out all.html", "export --out all.zip")]
    with zipfile.ZipFile(folder / "all.zip") as archive:
        archive.extractall(folder / "unpacked")
    for path in list(folder.rglob("records.parquet")):
        pd.read_parquet(path).to_csv(path.with_suffix(".csv"))
    assert any("asking with Mine(" in path.read_text() for path in folder.rglob("*.log"))
    assert "auth='***'" in (folder / "unit.csv").read_text() and "ValueError" in done[1].stderr
    own = {PROD: [str(folder / "mine/policy/talker.yaml")], IN_SOURCE: [str(folder / "mine/talker.py")]}
    for secret in (OF_SHELL, PROD, IN_ADDRESS, IN_SOURCE):
        assert [file for file in project.holders(secret) if not file.endswith(".pyc")] == own.get(secret, [])
        assert not any(secret in each.stdout + each.stderr for each in done)
