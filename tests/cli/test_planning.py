from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.db.commands import reports


def test_plan_warns_once_of_a_resource_that_is_over_its_capacity(shop, sqlite_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DUELINE_DATABASE_URL", sqlite_url)
    shop.resource("mould")
    for job, machine in (("A", "M1"), ("B", "M2")):
        shop.machine(machine)
        shop.job(job, 120, machine_id=machine, needs="mould")
        shop.do("mon 08:00", reports.start_job, job)

    result = CliRunner().invoke(app, "plan --now 2026-03-02T08:30", catch_exceptions=False)

    assert result.exit_code == 0
    assert result.stderr.count("Warning: Over the capacity of mould: 2 in use") == 1
