"""From an empty database and an ERP's export to a list that an operator can work from, in a browser."""

import csv
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from dueline.db.admin.schema import open_database
from dueline.db.queries.plans import read_lists
from dueline.db.queries.plant import read_plant
from dueline.optimizer import warm_up
from support.dashboard.browser import choose, go_to, press, serve_dashboard, upload, visit, wait_until_idle
from support.files.job_files import WORK_CENTRES, export_rows, export_workbook
from support.plants import read, sql

FIRST_DUE = datetime.now(UTC).date() + timedelta(days=2)
NEXT_YEAR = FIRST_DUE.year + 1


def test_an_export_becomes_a_plan_without_a_mapping_or_a_typed_machine(browser, tmp_path):
    warm_up()  # so that the dashboard finds the kernels compiled
    url = f"sqlite:///{tmp_path / 'new.db'}"
    rows = {f"{row[0]}-{row[1]}": row for row in export_rows(FIRST_DUE)}
    minutes = sum(row[7] + row[5] * row[8] for row in rows.values())
    with (
        serve_dashboard(url, tmp_path, time_limit_seconds=1) as address,
        open_database(url) as database,
        visit(browser, address, timezone_id="Europe/Berlin") as page,
    ):
        page.goto("/")
        upload(page, "A file of jobs", "export.xlsx", export_workbook(FIRST_DUE))
        expect(page.locator(".work-centre b")).to_have_count(6)
        wait_until_idle(page)
        centres = page.locator(".work-centre b").all_inner_texts()
        assert sorted(centres) == sorted(WORK_CENTRES)
        expect(page.locator(".st-key-columns-read").get_by_role("row", name="a piece")).to_contain_text("minutes")
        hours = page.locator(".tile", has_text="Hours of work").locator("b").inner_text()
        assert abs(float(hours) - minutes / 60) < len(rows) / 60  # each operation is rounded to a minute
        expect(page.get_by_text("will be late")).to_have_count(0)

        page.get_by_role("spinbutton", name="Machines").nth(centres.index("Milling")).fill("3")
        choose(page, "Usual shifts", "Two shifts: mon-fri 06:00-14:00, 14:00-22:00")
        press(page, "Import and plan")
        expect(page.get_by_text("of 120 with a due time")).to_be_visible(timeout=300_000)
        expect(page.locator(".notices")).to_contain_text("To keep the plan current, run “dueline daemon”")
        wait_until_idle(page)

        plant = read(database, read_plant)
        lists = read(database, read_lists)
        assert plant.timezone == "Europe/Berlin"
        assert (len(lists), sum(map(len, lists.values()))) == (8, 400)
        assert sql(database, "SELECT DISTINCT calendar_id FROM machine") == [("two-shift",)]

        go_to(page, "Machine")
        page.get_by_role("button", name="Sawing", exact=True).click()
        first = lists["Sawing"][0]
        order, _, part, description, customer, quantity, *_, due, _ = rows[first.job_id]
        due_text = f"{due:%a} {due.day} {due:%b}"
        assert first.due_at is None  # an early step, which has only its order's due time
        card = page.get_by_role("region", name="Next")
        for text in (f"{quantity} × {part}", description, f"Order {order} due {due_text}", "order "):
            expect(card).to_contain_text(text)
        line = page.get_by_role("row", name=first.job_id)
        for header, text in {"Part": part, "Quantity": quantity, "Customer": customer, "Order due": due_text}.items():
            expect(line.locator(f"[data-header='{header}']")).to_contain_text(str(text))
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").click()
        listed = next(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
        assert (listed["part"], float(listed["quantity"]), listed["order_due_at"][:10]) == (part, quantity, str(due))


def test_orders_wait_for_their_routings_and_the_date_order_is_asked(browser, tmp_path):
    warm_up()
    url = f"sqlite:///{tmp_path / 'new.db'}"
    with (
        serve_dashboard(url, tmp_path, time_limit_seconds=1) as address,
        open_database(url) as database,
        visit(browser, address) as page,
    ):
        page.goto("/")
        upload(page, "A file of jobs", "orders.csv", f"Order,Part,Quantity,Due date\n700,P-1,20,03/04/{NEXT_YEAR}\n")
        expect(page.get_by_role("button", name="Import", exact=True)).to_be_disabled()
        page.get_by_test_id("stRadio").get_by_text("The day").click()
        press(page, "Import")
        expect(page.get_by_text("1 order without a routing", exact=True)).to_be_visible()
        wait_until_idle(page)

        routings = "Part,Step,Work centre,Minutes a piece\nP-1,10,Saw,3\nP-1,20,Mill,9\n"
        upload(page, "A file of jobs", "routings.csv", routings)
        press(page, "Import and plan")
        expect(page.get_by_text("of 1 with a due time")).to_be_visible()
        rows = sql(database, "SELECT job_id, machine_id, date(order_due_at) FROM dispatch_list ORDER BY job_id")
        assert rows == [("700-10", "Saw", f"{NEXT_YEAR}-04-03"), ("700-20", "Mill", f"{NEXT_YEAR}-04-03")]
