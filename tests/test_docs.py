"""The manual's examples run and print what it shows, and it names all that a user can write."""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import click
import pytest

from specmask.cli.main import cli
from specmask.compliance import Profile
from specmask.compliance.findings import CODES
from specmask.compliance.profile import Component, PathEntry
from specmask.documents import Table

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
}
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page(name):
    return PAGES[ROOT / "docs" / name]


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    "path",
    [path for path, text in PAGES.items() if re.search("```(python|console)", text)],
    ids=lambda p: p.name,
)
def test_the_examples_run(path, run, tmp_path, monkeypatch):
    for folder in ("sample_traces", "profiles"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(PAGES[path]):
        if language == "python":
            exec(code, names)
        elif named := re.match(r"# (\S+\.toml)\n", code):
            Path(named[1]).write_text(code, encoding="utf-8")
        elif language == "console":
            for example in code.replace("\\\n", "").split("$ specmask ")[1:]:
                command, *shown = example.splitlines()
                outcome = run(*shlex.split(command))
                assert outcome.exit_code in (0, 1, 3), (command, outcome.stderr)
                for line in shown:
                    assert words(line).removesuffix("...") in words(outcome.stdout), command


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", PAGES[path]))
    for file, anchor in targets:
        target = (path.parent / file).resolve() if file else path
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[target], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    assert path.name == "README.md" or f"(docs/{path.name})" in PAGES[ROOT / "README.md"]


def test_the_table_of_findings_is_the_code_s():
    effects = {"No verdict": "no-verdict", "Cannot pass": "no-pass", "Cannot fail": "no-fail"}
    rows = re.findall(r"^\| `(.*?)` \| (.*?) \| (.*?) \|", page("findings.md"), re.MULTILINE)
    assert {code: (effects.get(effect, effect.lower()), text) for code, effect, text in rows} == CODES


def test_every_key_of_a_profile_is_described():
    text = page("profiles.md") + page("measuring.md") + page("reports.md")
    sections = [field.annotation for field in Profile.model_fields.values()]
    tables = [kind for kind in sections if isinstance(kind, type) and issubclass(kind, Table)]
    keys = {key for table in (*tables, PathEntry, Component) for key in table.model_fields}
    assert {key for key in keys if f"`{key}`" not in text} == set()


def test_every_public_name_is_described():
    modules = re.findall(r"^\| `(specmask[.\w]*)` \|", page("python.md"), re.MULTILINE)
    names = {name for module in modules for name in importlib.import_module(module).__all__}
    assert "check" in names
    assert names - set(re.findall(r"\w+", " ".join(PAGES.values()))) == set()


def commands(command, name="specmask"):
    yield name, command
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            yield from commands(command.get_command(context, child), f"{name} {child}")


def test_every_command_s_help_has_an_example():
    helps = {name: command.help + (command.epilog or "") for name, command in commands(cli)}
    assert [
        name for name, text in helps.items() if not re.search(rf"Example.*{name}\b", text, re.DOTALL)
    ] == []
