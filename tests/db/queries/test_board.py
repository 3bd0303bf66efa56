from dueline.db.queries.board import find_jobs
from dueline.db.queries.jobs import read_jobs_with_status
from dueline.db.queries.plans import read_lists, read_run


def found(shop, view, text=""):
    return [job.id for job in shop.read(find_jobs, view, text, slice(0, 10))[0]]


def test_both_databases_put_the_latest_done_job_first(any_shop):
    for name, time in (("untimed", None), ("earlier", "mon 09:00"), ("later", "mon 10:00")):
        any_shop.job(name, status="done", finished_at=time)
    assert found(any_shop, "Done") == ["later", "earlier", "untimed"]


def test_a_search_ignores_the_case_of_any_letter_and_takes_signs_literally(any_shop):
    for name in ("Ölwanne 100%", "ÖLWANNE 1000", "Welle"):
        any_shop.job(name)
    assert len(found(any_shop, "To do", "ölwanne")) == 2
    assert found(any_shop, "To do", "100%") == ["Ölwanne 100%"]


def test_the_heads_of_the_lists_and_a_run_by_any_number(any_shop):
    shop = any_shop
    shop.machine()
    for name in "ABC":
        shop.job(name)
    shop.job("D", status="held")
    run_id = shop.cycle().run_id
    assert shop.read(read_lists, lines=2) == {"M1": shop.entries()[:2]}
    assert list(shop.read(read_jobs_with_status, ["held"])) == ["D"]
    assert [bool(shop.read(read_run, number)) for number in (run_id, 2**40, 2**70)] == [True, False, False]
