"""What the manual's text and tables say of the product."""

import re

import pytest

from dueline.db.files.reading.headers import read_header
from dueline.db.tables.jobs import JobRow
from dueline.db.tables.plans import DISPATCH_LIST_COLUMNS
from support import reference
from support.manual import PAGES, ROOT, SOURCE_FOLDERS, prose


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_reference_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run `make reference`"


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = PAGES[page].parent / name if name else PAGES[page]
        assert target.exists()
        assert not anchor or anchor in anchors(target.stem)


def test_the_architecture_names_real_files():
    tops = (*SOURCE_FOLDERS, "tests")
    paths = [f"/{path.relative_to(ROOT).as_posix()}" for top in tops for path in [ROOT / top, *(ROOT / top).rglob("*")]]
    names = re.findall(r"`([\w/]+(?:\.py|/))`", prose("architecture"))
    assert [name for name in names if not any(path.endswith(f"/{name.rstrip('/')}") for path in paths)] == []


def test_every_column_for_an_erp_is_explained():
    section = prose("plant-data").partition("## SQL for an ERP")[2]
    assert set(re.findall(r"`(\w+)`", section)) >= {*JobRow.model_fields, *DISPATCH_LIST_COLUMNS}


def test_the_header_words_are_read():
    page = prose("job-files")
    for line in page[page.index("| `id` |") :].partition("\n\n")[0].splitlines():
        _, headers, _, others, _ = line.split("|")
        fields = {read_header(header).field for header in re.findall("`(.*?)`", headers)}
        assert None not in fields
        assert {read_header(word).field for word in re.split("[,;]", others) if word.strip()} <= fields
