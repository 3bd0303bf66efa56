"""Reads and writes the stored routings, and the orders that were imported without their steps."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

import sqlalchemy as sa
from pydantic_core import to_jsonable_python
from sqlmodel import Session, col

from dueline.config.job_fields import JOB_FIELDS
from dueline.db.bulk import delete_rows, insert_rows
from dueline.db.files.jobs.parsing.parsed_row import ParsedRow, WorkTime
from dueline.db.row_checks import read_rows
from dueline.db.tables.files import RoutedOrder, RoutingStep
from dueline.db.tables.jobs import ACTIVE_STATUSES, JobRow

_KIND_OF_COLUMN = {field.column: field.kind for field in JOB_FIELDS.values()}


class RoutingKey(NamedTuple):
    """Whose routing it is: a part's, in lower case, or else one order's."""

    part: str = ""
    order_id: str = ""


class Step(NamedTuple):
    """One step of a routing. `values` are fields of `JobRecord`, and `id` is the job's if the file gave it one."""

    values: dict[str, Any]
    time: WorkTime
    machines: tuple[str, ...] = ()
    id: str = ""
    is_blocked: bool = False

    @classmethod
    def of(cls, row: ParsedRow) -> "Step":
        """Makes the step that a routing's row gives."""
        own_id = row.id if row.values.get("order_id") else ""
        return cls(row.values, row.time or WorkTime(), row.machines, own_id, row.is_blocked)

    def job_id(self, order_id: str, number: int) -> str:
        """Returns the id of this step's job in an order."""
        return self.id or f"{order_id}-{number}"


Routing = dict[int, Step]


class Order(NamedTuple):
    """An order as its file gave it. `steps` are the ids of the jobs that were last made from its routing."""

    values: dict[str, Any]
    steps: tuple[str, ...] = ()
    is_waiting: bool = True


def read_routings(session: Session) -> dict[RoutingKey, Routing]:
    """Reads all routings, each with its steps by number."""
    routings: defaultdict[RoutingKey, Routing] = defaultdict(dict)
    for row in read_rows(session, RoutingStep):
        step = Step(**row["content"])
        step = step._replace(values=_from_json(step.values), time=WorkTime(*step.time), machines=tuple(step.machines))
        routings[RoutingKey(row.get("part", ""), row.get("order_id", ""))][row["step"]] = step
    return dict(routings)


def read_orders(session: Session) -> dict[str, Order]:
    """Reads all orders that were imported without their steps, and are not yet over."""
    return {
        row["order_id"]: Order(_from_json(row["content"]["values"]), tuple(row["content"]["steps"]), row["is_waiting"])
        for row in read_rows(session, RoutedOrder)
    }


def read_order_ids(session: Session, *, waiting_only: bool = False) -> list[str]:
    """Reads the ids of those orders, or only of the ones that have no jobs for lack of a routing."""
    query = sa.select(col(RoutedOrder.order_id)).order_by(col(RoutedOrder.order_id))
    return list(session.connection().scalars(query.where(col(RoutedOrder.is_waiting)) if waiting_only else query))


def store_routings(
    session: Session, routings: Mapping[RoutingKey, Routing], orders: Mapping[str, Order | None]
) -> None:
    """Replaces these routings and orders, and forgets the orders that have no unfinished job left."""
    if not (routings or orders):
        return
    delete_rows(session, RoutingStep, "part", [key.part for key in routings if key.part])
    delete_rows(session, RoutingStep, "order_id", [key.order_id for key in routings if key.order_id])
    steps = (
        {**key._asdict(), "step": number, "content": to_jsonable_python(step._asdict())}
        for key, routing in routings.items()
        for number, step in routing.items()
    )
    insert_rows(session, RoutingStep, steps)
    delete_rows(session, RoutedOrder, "order_id", orders)
    rows = (
        {
            "order_id": name,
            "is_waiting": order.is_waiting,
            "content": to_jsonable_python({"values": order.values, "steps": order.steps}),
        }
        for name, order in orders.items()
        if order
    )
    insert_rows(session, RoutedOrder, rows)
    is_active = sa.exists().where(
        col(JobRow.order_id) == col(RoutedOrder.order_id), col(JobRow.status).in_(ACTIVE_STATUSES)
    )
    session.connection().execute(sa.delete(RoutedOrder).where(~col(RoutedOrder.is_waiting), ~is_active))


def _from_json(values: dict[str, Any]) -> dict[str, Any]:
    for column, value in values.items():
        if value is not None and _KIND_OF_COLUMN.get(column) == "time":
            values[column] = datetime.fromisoformat(value)
        elif isinstance(value, list):
            values[column] = tuple(value)
    return values
