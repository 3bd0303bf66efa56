"""The settings of one installation: `dueline.toml` in the working folder, overridden by `DUELINE_*` variables."""

import difflib
import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, NoDecode, PydanticBaseSettingsSource, SettingsConfigDict

from dueline.config.errors import DuelineError
from dueline.config.imports import ImportSettings
from dueline.config.toml_file import MAX_TOML_BYTES, describe_faults, parse_toml, read_bytes

SETTINGS_FILE = Path("dueline.toml")
_PREFIX = "DUELINE_"


class PlanningSettings(BaseModel):
    """The limits of the planning cycle's search."""

    time_limit_seconds: float = Field(
        default=30,
        gt=0,
        le=86_400,
        description="The longest that a cycle searches, for all machines together. It ends once that stops paying.",
    )
    threads: int | None = Field(
        default=None, ge=1, le=1024, description="How many cores the search uses. Without it, all that are available."
    )


def _split_on_spaces(value: object) -> object:
    return value.split() if isinstance(value, str) else value


def _lower_case(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


class ServiceSettings(BaseModel):
    """The daemon's period, logs, endpoints, alerts and cluster."""

    interval_seconds: float = Field(
        default=60, gt=0, le=86_400, description="The daemon's period. A change in the data starts a cycle sooner."
    )
    takeover_seconds: float = Field(
        default=15,
        ge=1,
        le=3600,
        description="How long a daemon may be silent before it counts as dead and a standby takes over.",
    )
    hang_seconds: float = Field(
        default=120,
        ge=1,
        le=86_400,
        description="How long a cycle may run past its time limit before the daemon restarts itself.",
    )
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(_lower_case)] = Field(
        default="info", description="The least severe level that the daemon logs: debug, info, warning or error."
    )
    health_host: str = Field(default="127.0.0.1", description="The address on which /health and /metrics listen.")
    health_port: int = Field(
        default=9477, ge=0, le=65_535, description="The port of /health and /metrics; 0 switches them off."
    )
    alert_urls: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split_on_spaces)] = Field(
        default=[],
        description="Apprise URLs to tell when a job turns late or planning fails; in a variable, separated by spaces.",
    )
    cluster_address: str | None = Field(
        default=None, description="A Dask scheduler that searches the cells, such as tls://solver.example:8786."
    )


class DashboardSettings(BaseModel):
    """Where the dashboard listens, and who may see it."""

    dashboard_host: str = Field(
        default="127.0.0.1", description="The address that the dashboard listens on. `0.0.0.0` is every interface."
    )
    dashboard_port: Annotated[int, Field(ge=0, le=65535)] = Field(
        default=8501, description="The dashboard's port. 0 takes any free one."
    )
    dashboard_names: str = Field(
        default="",
        description="The domain names under which browsers reach the dashboard, separated by commas, such as "
        "`plan.example.com`. IP addresses and names without a dot need no entry; any other name is refused.",
    )
    public_board: bool = Field(
        default=False, description="Show the Overview and Machine pages, read-only, to anyone without a sign-in."
    )
    sign_in_hours: Annotated[float, Field(gt=0, le=24 * 366)] = Field(
        default=16, description="How long a sign-in to the dashboard lasts."
    )


class Settings(ImportSettings, DashboardSettings, ServiceSettings, PlanningSettings, BaseSettings):
    """All settings. An instance holds only what it is given; `load_settings` reads the file and the environment."""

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
        """Switches off pydantic's own sources, so that `load_settings` can say where a bad value came from."""
        return (init_settings,)


def load_settings(path: Path = SETTINGS_FILE) -> Settings:
    """Reads the settings, or raises a DuelineError that lists every fault with its file or variable."""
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
    """Counts a folder that cannot be entered as holding the file, since the defaults would name another database."""
    try:
        return path.exists()
    except OSError:
        return True


def _misspelt_variables() -> list[str]:
    """Lists the variables that nearly match a setting. Container platforms set others with our prefix."""
    known = [_PREFIX + name.upper() for name in Settings.model_fields]
    return [
        f"{name}: no such setting; did you mean {close}?"
        for name in os.environ
        if name.startswith(_PREFIX) and name.upper() not in known
        for close in difflib.get_close_matches(name, known, n=1, cutoff=0.92)
    ]
