"""Uses the monitor page's socket as the page does."""

import asyncio
from pathlib import Path

import aiohttp

_ANSWERS = {
    "Save": "notice",
    "Calibrate": "calibrated",
    "ListDevices": "devices",
    "ChooseDevice": "notice",
    "Examine": "findings",
}
_PLACE = Path("/run/place")


def ask(*requests):
    """The answer to the last. While it calibrates, stick 1 goes wherever it is told."""
    try:
        return asyncio.run(asyncio.wait_for(_converse(requests), 200))
    finally:
        _PLACE.unlink(missing_ok=True)


def find_synth_beside(interface):
    """The synth's port, from a list in which that interface can be used."""
    found = ask({"type": "ListDevices"})
    assert interface in [each["name"] for each in found["audio"] if each["usable"]], found
    (port,) = (name for name in found["midi"][0]["outputs"] if "aseqdump" in name)
    return port


def set_up(interface, port, osc):
    """Chooses both, examines the rig and saves."""
    ask(
        {"type": "Set", "changes": {"midi.ports": [port]}},
        {"type": "ChooseDevice", "name": interface, "speakers_checked": True},
    )
    osc.hear_playing()
    findings = ask({"type": "Examine"})["findings"]
    assert "30000 Hz comes back" in str(findings), findings
    osc.hear_playing()
    assert not ask({"type": "Save"})["fault"]


async def _converse(requests):
    async with (
        aiohttp.ClientSession() as web,
        web.ws_connect("http://127.0.0.1:9002/socket") as page,
    ):
        for request in requests:
            await page.send_json(request)
            while answer := _ANSWERS.get(request["type"]):
                report = await page.receive_json()
                if report["type"] in (answer, "notice") and report.get("done", True):
                    break
                if report["type"] == "frame" and report["calibration"]:
                    _follow(report["calibration"])
    return report


def _follow(target):
    place = "sweep" if target.get("x_m") is None else "{x_m} {y_m} {z_m}".format(**target)
    if not _PLACE.exists() or _PLACE.read_text() != place:
        _PLACE.write_text(place)
