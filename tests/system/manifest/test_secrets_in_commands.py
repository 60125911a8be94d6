"""A secret reaches its plug-in, and nothing that a command stores or prints."""

import zipfile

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
    done.append(project.unop("run", "--from", Store().runs()[0].id, *words[:2], *words[4:]))
    assert "0 to compute" in done[1].stderr
    project.variables["KEY"] = KEY
    done += [project.unop("run", *words, *flags) for flags in (["--cfg", "all", "--resolve"], ["--info", "config"])]
    done += [project.unop(*line.split()) for line in ("status", "report --format html", "export --out all.zip")]
    with zipfile.ZipFile(folder / "all.zip") as archive:
        archive.extractall(folder / "unpacked")
    assert "password: '***'" in (folder / "unpacked/plugins/policy/caller.yaml").read_text()
    assert list(folder.glob("multirun/*/kept/*"))
    for secret in (KEY, PIN, LITERAL, VARIABLE):
        assert project.holders(secret) == [str(folder / "mine/policy/caller.yaml")] * (secret == LITERAL)
        assert not any(secret in each.stdout + each.stderr for each in done)
