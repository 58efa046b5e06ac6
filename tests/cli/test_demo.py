from specmask.cli import demo


def test_one_pass_and_one_fail_with_their_reports(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run("demo")
    assert done.exit_code == 0
    assert done.stdout.index(" PASS  TCPIP") < done.stdout.index(" FAIL  TCPIP")
    assert "+6.5 MHz from" in " ".join(done.stdout.split())
    assert str(tmp_path / "specmask-demo") in done.stdout
    assert "FAIL" in (tmp_path / "specmask-demo/faulty.html").read_text(encoding="utf-8")
    assert "PASS" in (tmp_path / "specmask-demo/compliant.html").read_text(encoding="utf-8")


def test_any_other_outcome_is_an_error(run, tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "_TRANSMITTERS", [("faulty", "dvb-t-spur", "pass", "Mistaken")])
    done = run("demo", "--output", tmp_path)
    assert (done.exit_code, "one PASS and one FAIL" in done.stderr) == (2, True)
