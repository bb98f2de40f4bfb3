"""Finding studies."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, case, func, or_, select
from sqlalchemy.orm import Session

from somnolog.server.tables import State, Study
from somnolog.server.text import printable

PAGE_ROWS = 50

_COLUMNS = (
    Study.id,
    Study.name,
    Study.state,
    Study.study_code,
    Study.start,
    Study.received_on,
    Study.adequate,
    Study.signs,
    Study.synthetic,
    Study.error,
    Study.revision,
    Study.signed_by,
)
_ORDERS = {
    "received": Study.id,
    "name": func.lower(Study.name),
    "study_code": func.lower(Study.study_code),
    "start": Study.start,
    "adequate": Study.adequate,
    "signs": case({"few": 1, "some": 2, "many": 3}, value=Study.signs),
    "state": case({state.value: place for place, state in enumerate(State)}, value=Study.state),
}


class Query(BaseModel):
    """Each word of `q` must be in the study code, name, date, state or signs."""

    q: Annotated[str, Field(max_length=200)] = ""
    state: State | Literal[""] = ""
    sort: Annotated[str, Field(pattern=f"^-?({'|'.join(_ORDERS)})$")] = "-received"
    page: Annotated[int, Field(ge=1, le=10**6)] | None = None

    @property
    def conditions(self) -> list[ColumnElement[bool]]:
        date = func.coalesce(Study.start, Study.received_on)
        searched = Study.study_code, Study.name, date, Study.state, Study.signs
        return [Study.state == self.state] * bool(self.state) + [
            or_(*(column.icontains(word, autoescape=True) for column in searched))
            for word in printable(self.q).split()
        ]


def rows(db: Session, query: Query) -> list[dict[str, Any]]:
    """Those of the query's page, or without one all."""
    key = _ORDERS[query.sort.removeprefix("-")]
    order = (key.desc() if query.sort.startswith("-") else key.asc()).nulls_last()
    found = select(*_COLUMNS).where(*query.conditions).order_by(order, Study.id.desc())
    if query.page:
        found = found.limit(PAGE_ROWS).offset(PAGE_ROWS * (query.page - 1))
    names = [column.key for column in _COLUMNS]
    return [dict(zip(names, row, strict=True)) for row in db.connection().execute(found).all()]


def row(study: Study) -> dict[str, Any]:
    return {column.key: getattr(study, column.key) for column in _COLUMNS}


def count(db: Session, query: Query) -> int:
    return db.scalar(select(func.count(Study.id)).where(*query.conditions)) or 0


def nights_of(db: Session, study_code: str) -> Sequence[Study]:
    """Those that have results, in order of time."""
    done = Study.state.in_((State.ANALYSED, State.SIGNED))
    found = select(Study).where(Study.study_code == printable(study_code), done)
    return db.scalars(found.order_by(Study.start.asc().nulls_last(), Study.id)).all()
