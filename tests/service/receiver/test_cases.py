import pytest

from tests.service.running import eventually
from wirephoto.wire.cases import CaseLink
from wirephoto.wire.transfer import Transfer


def stored(centre, *transfers):
    """The case, part and agent of each."""
    for transfer in transfers:
        centre.deliver(transfer, range(6))
        eventually(lambda transfer=transfer: centre.is_closed(transfer))
    with centre.service.context.records.database.reading() as connection:
        rows = connection.exec_driver_sql("SELECT id, case_id, part, agent FROM pictures").all()
    return {row.id: tuple(row[1:]) for row in rows}


@pytest.mark.slow
@pytest.mark.parametrize("part", ["front", None])
@pytest.mark.parametrize("order", [1, -1], ids=["in order", "back first"])
def test_pictures_of_one_customer_share_a_case_whichever_arrives_first(centre, part, order):
    centre = centre()
    front, alone = centre.transfer(link=CaseLink(part)), centre.transfer()
    back = centre.transfer(link=CaseLink("back", centre.id(front), "Aïcha"))

    found = stored(centre, *[front, back, alone][::order])

    case = found[centre.id(front)][0]
    assert case is not None
    expected = [(case, part, None), (case, "back", "Aïcha"), (None, None, None)]
    assert [found[centre.id(transfer)] for transfer in (front, back, alone)] == expected


@pytest.mark.slow
def test_no_device_adds_to_the_case_of_another(centre):
    centre = centre()
    front, key = centre.transfer(link=CaseLink("front")), centre.service.enrol("other", "+33612345678")
    back = Transfer.pack(
        front.header.kind, centre.payload, 140, key, version=2, link=CaseLink("back", centre.id(front))
    )
    centre.service.deliver("+33612345678", back.sms(range(6), key))
    centre.service.picture(back.id(key))

    assert len({case for case, *_ in stored(centre, front).values()}) == 2
