"""What can be checked of publishing without GitHub, Colab or Binder."""

import re
import subprocess
import sys

import pytest
import yaml
from bs4 import BeautifulSoup

from tools import ROOT
from tools.__main__ import TASKS
from tools.notebooks import write_folder
from tools.pdf import DEBIAN_PACKAGES
from tools.repository import NOTEBOOK_BRANCH, repository

WORKFLOW = ROOT / ".github" / "workflows" / "pages.yml"


def outside_links(book):
    html = (book.html / "book/part/first.html").read_text(encoding="utf-8")
    return {link["href"] for link in BeautifulSoup(html, "html.parser").select("a[href^=http]")}


def read_workflow(path):
    """Its triggers and its jobs. YAML reads the key `on` as True."""
    workflow = yaml.safe_load(path.read_text(encoding="utf-8"))
    return workflow[True], workflow["jobs"]


@pytest.mark.parametrize("path", sorted(WORKFLOW.parent.iterdir()), ids=lambda path: path.name)
def test_a_workflow_meets_its_schema(path):
    command = ["-m", "check_jsonschema", "--builtin-schema", "vendor.github-workflows", path]
    run = subprocess.run([sys.executable, *command], capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stdout


def test_the_workflow_and_ci_run_every_check_by_a_task_that_exists():
    text = WORKFLOW.read_text(encoding="utf-8")
    ci = (ROOT / ".ci" / "run").read_text(encoding="utf-8")
    jobs = yaml.safe_load(text)["jobs"]
    matrix = {tuple(run.values()) for run in jobs["test"]["strategy"]["matrix"]["include"]}
    assert {("windows-latest", "test"), ("macos-latest", "test")} <= matrix
    in_workflow = {*re.findall(r"run: make (\S+)", text), *(task for _, task in matrix)}
    in_ci = set(re.findall(r"^step make (\S+)", ci, re.MULTILINE))
    checks = {"lint", "lint-js", "test", "test-versions"}
    assert checks | {"pdf", "notebooks"} <= in_workflow <= TASKS.keys()
    assert checks | {"assignments", "test-slow"} <= in_ci <= TASKS.keys()
    assert all(package in text and package in ci for package in DEBIAN_PACKAGES.split())
    push = jobs["notebooks"]["steps"][-1]["run"]
    assert push.endswith(f"origin {NOTEBOOK_BRANCH}\n")


def test_a_pull_request_is_built_but_only_main_is_published():
    triggers, jobs = read_workflow(WORKFLOW)
    assert "pull_request" in triggers
    assert "if" not in jobs["build"]
    writers = [job for job in jobs.values() if "write" in job.get("permissions", {}).values()]
    assert len(writers) == 2
    for job in writers:
        assert (job["if"], job["needs"]) == ("github.ref == 'refs/heads/main'", "build")


def test_the_released_addresses_are_tested_after_the_site_is_built():
    commands = [step.get("run", "") for step in read_workflow(WORKFLOW)[1]["build"]["steps"]]
    later = commands[commands.index("make pdf") :]
    assert any(command.endswith("-m slow tests/book/test_addresses.py") for command in later)


def test_the_chapters_run_under_other_seeds_on_a_schedule():
    triggers, jobs = read_workflow(WORKFLOW.with_name("seeds.yml"))
    assert triggers["schedule"]
    assert jobs["seeds"]["steps"][-1] == {"run": "make seeds"}


def test_without_a_url_no_button_leads_outside(sample):
    assert outside_links(sample) == set()


def test_one_url_turns_on_links_to_files_that_exist(rebuilt, tmp_path):
    rebuilt.configure("https://github.com/Owner/name")
    run = rebuilt.build()
    assert run.returncode == 0, run.stdout
    assert outside_links(rebuilt) == {
        "https://github.com/Owner/name",
        "https://github.com/Owner/name/blob/main/book/part/first.md?plain=1",
        "https://colab.research.google.com/github/Owner/name/blob/notebooks/01-first.ipynb",
        "https://mybinder.org/v2/gh/Owner/name/notebooks?labpath=01-first.ipynb",
    }
    branch = tmp_path / "branch"
    write_folder(rebuilt.root, branch, online=True)
    notebook = (branch / "01-first.ipynb").read_text(encoding="utf-8")
    assert "https://owner.github.io/name/book/part/second.html" in notebook
    wheel = (branch / "requirements.txt").read_text(encoding="utf-8").partition("[")[0]
    assert (branch / wheel).is_file()


def test_urls_are_read_leniently_or_refused(draft):
    draft.configure("https://github.com/me/me.github.io.git")
    assert repository(draft.root).site == "https://me.github.io/"
    draft.configure("git@github.com:me/name.git")
    with pytest.raises(ValueError, match="OWNER/NAME"):
        repository(draft.root)
