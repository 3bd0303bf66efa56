"""The rules that only the plant file sets can at least be read."""

import re

from dueline.config.plant import parse_plant
from dueline.config.roles import Role
from dueline.config.samples import read_sample
from dueline.dashboard.components import plant_facts
from dueline.db.commands.permissions import Author
from dueline.db.commands.plant_imports import import_plant
from dueline.db.queries.plant import read_families, read_machines, read_plant
from dueline.planning.formatting import Formatter
from support.plants import at


def text(markup):
    return " ".join(re.sub("<[^>]*>", " ", markup).split())


def test_the_sample_plants_rules_are_shown(sqlite_database):
    import_plant(
        sqlite_database,
        parse_plant(read_sample("plant.toml"), "plant.toml"),
        "plant.toml",
        by=Author("test", role=Role.SUPERVISOR),
    )
    with sqlite_database.reading() as session:
        formatter = Formatter(read_plant(session), at("mon 08:00"))
        machines = read_machines(session)
        rules = text(plant_facts.plant_file_rules(read_families(session), formatter))
    mill, lathe, oven = (
        text(plant_facts.machine_file_rules(machines[m], formatter)) for m in ("MILL-1", "LATHE-1", "OVEN")
    )
    assert mill == (
        "Cost of a stop W2 €20 Jobs between two stops at most 25 Changing one tool 4m "
        "Changeover from to alu to steel alu – 35m steel 20m –"
    )
    assert lathe == ""
    assert oven == "Maintenance 2h after every 166h on the clock, counted from Mon 4 Jan 2027 04:00"
    assert "What counts finishing early, finishing late" in rules
    assert "steel spindle: carbide-12, fixture: vice 15m" in rules
