import logging
from collections import defaultdict

from radiodrum.ipc.heartbeats import AudioHeartbeat, OpenDevice
from radiodrum.supervisor import logs
from radiodrum.supervisor.audio_watch import Health


def hear(health, seconds, *, start_s=0, flowing=True, **fields):
    for tick in range(10 * start_s, 10 * (start_s + seconds)):
        counters = defaultdict(int, callbacks=tick if flowing else 0)
        health.hear(AudioHeartbeat(counters, **fields), tick / 10)


def test_a_stream_that_opens_and_never_calls_back_is_a_stall():
    health = Health()
    hear(health, 2, flowing=False)
    assert (health.state, health.stalled, health.is_good(2)) == ("waiting", True, False)


def test_a_frozen_server_is_waited_for_but_not_for_ever():
    health = Health()
    hear(health, 1, behind_server=True)
    assert (health.state, health.is_good(1)) == ("running", True)
    hear(health, 5, start_s=1, flowing=False, behind_server=True)
    assert (health.state, health.stalled, health.is_good(6)) == ("waiting", False, False)
    hear(health, 30, start_s=6, flowing=False, behind_server=True)
    assert health.stalled


def test_looking_for_a_device_is_healthy_only_while_the_worker_says_so():
    health = Health()
    health.hear(AudioHeartbeat(trouble="there is no device"), 0)
    assert (health.state, health.is_good(1), health.is_good(5)) == ("waiting", True, False)


def test_carriers_that_never_come_back_are_reported_once(caplog):
    hear(Health(), 20)
    assert len([text for text in caplog.messages if "radiodrum doctor" in text]) == 1


def test_silent_inputs_are_reported_each_time_that_an_interface_has_them(caplog):
    health, device = Health(), OpenDevice("interface", "", "", "")
    for start_s, peak, reports in ((0, 0, 1), (10, 2**-23, 1), (20, 1e-9, 2)):
        hear(health, 10, start_s=start_s, device=device, meters={"peaks": [0, 0, 0, peak]})
        assert caplog.text.count("digitally silent") == reports
    hear(Health(), 10, meters={"peaks": [0] * 4})  # a take
    assert caplog.text.count("digitally silent") == 2


def test_a_flood_of_one_message_is_held_back_and_then_counted(monkeypatch, capsys):
    now_s = [0]
    monkeypatch.setattr(logs.time, "monotonic", lambda: now_s[0])
    log = logging.Logger("radiodrum")
    log.addHandler(logs.LineHandler())
    for number in range(1000):
        log.warning("unplugged")
        log.warning("bad packet %d", number)
    now_s[0] = 61
    log.warning("unplugged")
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 12
    assert lines[-1] == "radiodrum: warning: unplugged (999 more like this)"
