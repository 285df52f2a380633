"""Between two processes, over an SMPP server that we did not write."""

import subprocess

from tests.gateway.smsc import THROTTLED, smsc  # noqa: F401
from tests.gateway.waiting import free_port
from tests.service.inbox.two_sites import CENTRE, FIELD, command, send_card, two_sites, write_settings


def test_a_card_crosses_smpp_despite_throttling_and_a_dropped_connection(tmp_path, smsc):  # noqa: F811
    smsc.order(script=[0, THROTTLED, 0, "drop"])
    with two_sites(
        tmp_path, field=(free_port(), smsc.settings(FIELD)), centre=(free_port(), smsc.settings(CENTRE))
    ) as sites:
        cost = send_card(*sites)
    assert [fault["action"] for fault in smsc.events("fault")] == [THROTTLED, "drop"]
    assert len(smsc.events("bind_transceiver")) >= 3
    assert cost["parked"] == 0
    assert max(len(sms["hex"]) // 2 for sms in smsc.events("submitted")) == 140


def test_the_check_command_names_a_wrong_password(tmp_path, smsc):  # noqa: F811
    def check(password):
        write_settings(tmp_path / password, smsc.settings(FIELD) | {"password": password}, send_to=CENTRE)
        return subprocess.run(**command(tmp_path / password, "gateway", "check", "smpp"), capture_output=True)

    wrong, right = check("wrong"), check("secret")
    assert (wrong.returncode, right.returncode) == (1, 0)
    [line] = wrong.stderr.splitlines()
    assert "invalid password" in line
    assert [probe["destination_addr"] for probe in smsc.events("submitted")] == [CENTRE[1:]]
