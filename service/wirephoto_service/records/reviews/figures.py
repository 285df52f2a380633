"""Keeps the daily sums and the rates true to the cases: each counts once, under its latest decision."""

from datetime import datetime

import sqlalchemy as sa

from wirephoto_service.records.pictures.tables import cases, pictures
from wirephoto_service.records.pictures.tallies import Tallies
from wirephoto_service.records.reviews.cases import Locked, Row
from wirephoto_service.records.reviews.rates import Kind, Rates
from wirephoto_service.records.reviews.tables import decisions


class Figures:
    """Every writer wants the same sums, so these come last in a transaction."""

    def __init__(self, tallies: Tallies, rates: Rates) -> None:
        self._tallies = tallies
        self._rates = rates

    def opened(self, connection: sa.Connection, received_at: datetime) -> None:
        self._tallies.add(connection, received_at.date(), cases=1)

    def merged(self, connection: sa.Connection, gone: Locked, into: Locked) -> None:
        self._tallies.add(connection, gone.members[0].received_at.date(), cases=-1)
        if gone.decision:
            self._tallies.add(connection, gone.decision.decided_at.date(), **{gone.decision.outcome: -1})
        self._credit(connection, into.row, into.decision, gone.row.sms)

    def decided(self, connection: sa.Connection, case: Locked, decision: Row) -> None:
        """`case` is as it was before `decision`."""
        past, day = case.decision, decision.decided_at.date()
        if past:
            self._tallies.add(connection, past.decided_at.date(), **{past.outcome: -1})
        amounts = {decision.outcome: 1}
        if case.row.status == "pending":
            waited = round((decision.decided_at - case.row.received_at).total_seconds())
            amounts |= {"timed": 1, "decision_seconds": waited}
        self._tallies.add(connection, day, **amounts)

        # A retake that was asked for and sent did happen, and the retake rate is there to show it.
        met = past and past.outcome == "retake" and case.row.status == "pending"
        if past and past.rated and not met:
            names = _names(case.row, past)
            if decision.overturn_reason:
                # A reviewer's rates keep the decision that was overturned.
                names.pop("reviewer", None)
            self._rates.add(connection, past.decided_at.date(), names, **_counts(case.row, past, -1))
        if past and decision.overturn_reason:
            mistaken = _names(case.row, past)
            mistaken["reviewer"] = past.reviewer
            self._rates.add(connection, day, mistaken, overturned=1)
        self._rates.add(connection, day, _names(case.row, decision), **_counts(case.row, decision, 1))

    def automatic(self, connection: sa.Connection, decision: Row) -> None:
        self._tallies.add(connection, decision.decided_at.date(), automatic=1)

    def sampled(self, connection: sa.Connection, decision: Row, *, agreed: bool) -> None:
        """A person has decided a case that could have been approved automatically."""
        self._tallies.add(connection, decision.decided_at.date(), sampled=1, disagreed=int(not agreed))

    def charge(self, connection: sa.Connection, picture_id: str, sms: int) -> None:
        picture = connection.execute(sa.select(pictures).where(pictures.c.id == picture_id)).one()
        update = cases.update().where(cases.c.serial == picture.in_case).values(sms=cases.c.sms + sms)
        case = connection.execute(update.returning(cases)).one()
        decision = connection.execute(sa.select(decisions).where(decisions.c.of_case == case.serial)).first()
        card_sms = sms if picture.mode == "card" else 0
        self._tallies.add(connection, picture.received_at.date(), case_sms=sms, card_sms=card_sms)
        self._credit(connection, case, decision, sms)

    def _credit(self, connection: sa.Connection, case: Row, decision: Row | None, sms: int) -> None:
        """An approved case goes on costing: its decision's SMS, and parity that was still on its way."""
        if decision and decision.rated and decision.outcome == "approved":
            self._rates.add(connection, decision.decided_at.date(), _names(case, decision), approved_sms=sms)


def _names(case: Row, decision: Row) -> dict[Kind, str | None]:
    names: dict[Kind, str | None] = {"device": case.device, "design": decision.design}
    if decision.agent is not None:
        names |= {"agent": decision.agent, "dealer": decision.dealer}
    # An overturn counts against the first reviewer. One that approves is the supervisor's approval too,
    # since overrides and SMS are rates of approvals.
    if not decision.overturn_reason or decision.outcome == "approved":
        names["reviewer"] = decision.reviewer
    return names


def _counts(case: Row, decision: Row, sign: int) -> dict[str, int]:
    counts = {decision.outcome: sign}
    if decision.outcome == "approved":
        counts["approved_sms"] = sign * case.sms
    if decision.override:
        counts["overridden"] = sign
    if decision.stopped:
        counts["stopped"] = sign
    return counts
