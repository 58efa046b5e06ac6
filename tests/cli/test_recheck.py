import hashlib
import json
from pathlib import Path

import pytest

from tests.workflow.recorded import measure_in_working_folder, repack

RECORD = "tx.specmask"


@pytest.fixture(autouse=True)
def checked(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    measure_in_working_folder()
    return json.loads(
        run("check", "tx.csv", "--profile", "handheld.toml", "--record", RECORD, "--json").stdout
    )


def test_intact_and_the_same(run, checked):
    outcome = run("recheck", RECORD, "--report", "again.json")
    assert outcome.exit_code == 0
    for said in (
        "intact",
        "the same as stored",
        hashlib.sha256(Path(RECORD).read_bytes()).hexdigest(),
        "PASS",
    ):
        assert said in outcome.stdout
    assert json.loads(Path("again.json").read_text()) == checked
    document = json.loads(run("recheck", RECORD, "--json").stdout)
    record = document.pop("record")
    assert document == checked
    assert (record["intact"], record["same"], record["stored"]) == (True, True, checked["results"][0])


@pytest.mark.parametrize("flags", [(), ("--json",), ("--path-loss", "1")])
def test_an_altered_record_gets_no_verdict_and_no_report(run, flags):
    repack(RECORD, {"profile.json": (b"R-1", b"R-2")})
    outcome = run("recheck", RECORD, "--report", "r.json", *flags)
    assert outcome.exit_code == 2 and "profile.json was changed" in outcome.stderr
    assert not Path("r.json").exists()
    if "--json" in flags:
        document = json.loads(outcome.stdout)
        assert (document["results"], document["record"]["intact"]) == ([], False)
        assert document["verdict"] != "pass"
    else:
        assert "PASS" not in outcome.stdout


@pytest.mark.parametrize("flags", [(), ("--path-loss", "1")])
def test_a_pass_that_is_not_the_stored_result_does_not_exit_0(run, flags):
    repack(RECORD, {"result.json": (b'"pass"', b'"fail"')}, mend_sums=True)
    outcome = run("recheck", RECORD, *flags)
    assert outcome.exit_code == 3
    assert "NOT THE SAME" in outcome.stdout and "verdict: stored fail, now pass" in outcome.stdout


def test_another_profile_judges_anew(run):
    Path("limit.toml").write_text('transmitter.bandwidth = "12.5k"\n[power]\nmax = "1 W"\n')
    outcome = run("recheck", RECORD, "--profile", "limit.toml")
    assert outcome.exit_code == 1
    text = " ".join(outcome.stdout.split())
    assert "it was PASS" in text and "path corrections still apply" in text and "floor still applies" in text


def test_the_record_is_not_its_own_output(run):
    outcome = run("recheck", RECORD, "--record", RECORD, "--overwrite")
    assert outcome.exit_code == 2 and "would be lost" in outcome.stderr


def test_a_trace_is_not_a_record(run):
    outcome = run("recheck", "tx.csv")
    assert outcome.exit_code == 2 and "tx.csv: not a record" in outcome.stderr
