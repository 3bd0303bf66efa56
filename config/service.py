"""Settings of the daemon as a service: its rhythm, logs, endpoints, alerts and cluster."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field, SecretStr
from pydantic_settings import NoDecode


def _split_on_spaces(value: object) -> object:
    return value.split() if isinstance(value, str) else value


def _lower_case(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


class ServiceSettings(BaseModel):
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
