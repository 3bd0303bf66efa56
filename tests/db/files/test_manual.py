"""The files that docs/plant-data.md shows are read as it says."""

import re
from pathlib import Path

from dueline.config.mapping import ColumnMapping
from dueline.config.samples import read_sample
from dueline.config.toml_file import parse_model
from dueline.db.files.words import read_header
from support.job_files import load_plant, preview

PAGE = (Path(__file__).parents[3] / "docs" / "plant-data.md").read_text(encoding="utf-8")


def test_the_examples(shop):
    plant, jobs, mapping = re.findall(r"```(?:toml|csv)\n(.*?)```", PAGE, re.DOTALL)
    load_plant(shop, plant)
    assert [job["duration_minutes"] for job in preview(shop, jobs).added.values()] == [90, 135]
    mapping = parse_model(mapping.encode(), "mapping.toml", ColumnMapping).model_dump()
    export = re.sub(b"4[12]00|mills", b"MILL-1", read_sample("erp-export.csv"))
    assert preview(shop, export, mapping).added["70412-10"]["duration_minutes"] == 140


def test_the_header_words():
    table = PAGE[PAGE.index("| `id` |") : PAGE.index("Titles, group headings")]
    for line in table.strip().splitlines():
        _, headers, _, others, _ = line.split("|")
        fields = {read_header(header).field for header in re.findall("`(.*?)`", headers)}
        assert None not in fields
        assert {read_header(word).field for word in re.split("[,;]", others) if word.strip()} <= fields
