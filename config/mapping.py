"""A column mapping: how to read one program's job files, where the usual header words do not suffice."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, create_model, model_validator

from dueline.config.imports import DateOrder
from dueline.config.job_fields import JOB_FIELDS
from dueline.config.numbers import DecimalMark
from dueline.config.toml_file import Section, as_list
from dueline.config.value_types import Status

Headers = Annotated[tuple[str, ...] | None, BeforeValidator(as_list)]
TimeUnit = Literal["seconds", "minutes", "hours", "days"]

if TYPE_CHECKING:
    _HeadersByField = Section
else:
    _HeadersByField = create_model(
        "HeadersByField",
        __base__=Section,
        **{name: (Headers, Field(default=None, description=field.label)) for name, field in JOB_FIELDS.items()},
    )


def _check_encoding(name: str) -> str:
    try:
        b"ok\0\0".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"there is no encoding {name!r}; usual ones are utf-8, windows-1252 and cp850") from None
    return name


class Columns(_HeadersByField):
    """The headers that make up each field. A field that is left out is looked for among the other columns."""

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        for name, headers in self.named().items():
            if len(headers) > 1 and not JOB_FIELDS[name].joins:
                raise ValueError(f"{name} takes one column, not {len(headers)}")
        return self

    def __str__(self) -> str:
        return ", ".join(f"{name} from {' + '.join(map(repr, headers))}" for name, headers in self if headers)

    def named(self) -> dict[str, tuple[str, ...]]:
        """Returns the fields that are stated, including those that are to read no column."""
        return {name: headers for name, headers in self if headers is not None}


class ColumnMapping(Section):
    """Says how to read a job file: its columns, units and conventions."""

    columns: Columns = Columns()
    duration_unit: TimeUnit | None = None
    # By header. These win over all that the file says.
    units: dict[str, TimeUnit] = Field(default_factory=dict)
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    sheet: str | None = None
    # The file's words for our statuses and machines.
    statuses: dict[str, Status] = Field(default_factory=dict)
    machines: dict[str, str] = Field(default_factory=dict)

    def updated(self, other: "ColumnMapping") -> "ColumnMapping":
        """Returns this mapping with all that the other one states on top."""
        stated = {name: value for name, value in other if value}
        tables = {name: getattr(self, name) | value for name, value in stated.items() if isinstance(value, dict)}
        columns = Columns.model_validate(self.columns.named() | other.columns.named())
        return self.model_copy(update=stated | tables | {"columns": columns})
