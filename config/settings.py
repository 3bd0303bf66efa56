"""The settings of one installation: `dueline.toml` in the working folder, overridden by `DUELINE_*` variables."""

import difflib
import os
from pathlib import Path

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, PydanticBaseSettingsSource, SettingsConfigDict

from dueline.config.dashboard import DashboardSettings
from dueline.config.errors import DuelineError
from dueline.config.imports import ImportSettings
from dueline.config.planning import PlanningSettings
from dueline.config.service import ServiceSettings
from dueline.config.toml_file import MAX_TOML_BYTES, describe_faults, parse_toml, read_bytes

SETTINGS_FILE = Path("dueline.toml")
_PREFIX = "DUELINE_"


class Settings(ImportSettings, DashboardSettings, ServiceSettings, PlanningSettings, BaseSettings):
    """Holds only what it is given; `load_settings` reads the file and the environment."""

    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, extra="forbid", allow_inf_nan=False)

    database_url: str = Field(
        default="sqlite:///dueline.db",
        repr=False,
        description="The database: `sqlite:///PATH` or `postgresql://USER:PASSWORD@HOST/NAME`.",
    )

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return (init_settings,)


def load_settings(path: Path = SETTINGS_FILE) -> Settings:
    """Raises a DuelineError that lists every fault, each with the file or the variable that holds it."""
    from_file = parse_toml(read_bytes(path, MAX_TOML_BYTES), str(path)) if _may_exist(path) else {}
    from_environment = EnvSettingsSource(Settings)()
    faults = _misspelt_variables()
    try:
        settings = Settings.model_validate(from_file | from_environment)
    except ValidationError as error:
        for place, message in describe_faults(error, Settings):
            in_environment = place and place[0] in from_environment
            source = _PREFIX + place[0].upper() if in_environment else ", ".join([str(path), *place])
            faults.append(f"{source}: {message}")
    if faults:
        raise DuelineError("\n  ".join(["the settings cannot be used:", *faults]))
    return settings


def _may_exist(path: Path) -> bool:
    """Where the folder cannot be entered, reading the file says so. The defaults would name another database."""
    try:
        return path.exists()
    except OSError:
        return True


def _misspelt_variables() -> list[str]:
    """Only near misses count, since container platforms set variables of their own with our prefix."""
    known = [_PREFIX + name.upper() for name in Settings.model_fields]
    return [
        f"{name}: no such setting; did you mean {close}?"
        for name in os.environ
        if name.startswith(_PREFIX) and name.upper() not in known
        for close in difflib.get_close_matches(name, known, n=1, cutoff=0.92)
    ]
