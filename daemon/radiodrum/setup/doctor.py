"""Examines an installation, and gives a remedy with every fault that it finds."""

import socket
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.signal import welch

from radiodrum.audio_files.sound import Samples
from radiodrum.calibration.drift import in_words
from radiodrum.calibration.model import DEFAULT_CALIBRATION, Calibration
from radiodrum.devices.listen import listening
from radiodrum.errors import RadiodrumError, quoted
from radiodrum.midi_ports.port import choose_port
from radiodrum.midi_ports.systems import open_port
from radiodrum.osc.output import cannot_send
from radiodrum.settings.address import resolve
from radiodrum.settings.config import Config
from radiodrum.settings.requirements import require_device
from radiodrum.settings.schema import Settings
from radiodrum.setup.app_bundle import EXECUTABLE
from radiodrum.setup.carrier import CarrierReading, clipped, read_carrier
from radiodrum.setup.equipment import LISTEN_S, SETTLE_S, Finding
from radiodrum.setup.install import agent_program
from radiodrum.setup.levels import find_moves
from radiodrum.system import realtime
from radiodrum.system.privacy import silent_inputs

# A carrier is there if its level is this many standard errors.
_HEARD_SIGMAS = 8
# Under this SNR in a millisecond, soft whacks begin to be lost. The thesis's rig had 35 dB.
_FAIR_SNR_DB = 24
_SCAN_STEP_HZ, _SCAN_SPACING_HZ, _SCAN_HALF_WIDTH_HZ = 500, 3000, 400
_WORTH_MOVING_DB = 2.0  # other carriers are advised only if they are this much quieter
_FOLLOWED_DB = 4.0  # the tracker learns a move up to this from one strike, wherever it lands


def _db(amplitude: float) -> float:
    return float(20 * np.log10(max(amplitude, 1e-10)))


def examine(config: Config) -> Iterator[Finding]:
    yield examine_priority()
    yield from examine_agent()
    yield from examine_osc(config.settings)
    yield from _midi(config.settings)
    yield from examine_calibration(config)
    try:
        yield from _audio(config)
    except RadiodrumError as error:
        yield Finding("fault", "device", str(error))


def examine_calibration(config: Config) -> Iterator[Finding]:
    yield from (Finding("warning", "calibration", text) for text in config.calibration_warnings)
    if config.calibration == DEFAULT_CALIBRATION:
        yield Finding("warning", "calibration", "none is set. Run `radiodrum calibrate`.")


def examine_priority() -> Finding:
    if sys.platform != "linux":
        return Finding("ok", "priority", "the system schedules audio itself")
    if realtime.set_priority(realtime.CALLBACK_PRIORITY, inherited=True):
        realtime.set_priority(0, inherited=True)
        return Finding("ok", "priority", "real-time priority is allowed")
    return Finding(
        "warning",
        "priority",
        "real-time priority is refused, so whacks may be late. Use the system unit, or join the "
        "audio group, put `@audio - rtprio 95` in /etc/security/limits.d/audio.conf and log in "
        "again.",
    )


def examine_agent() -> Iterator[Finding]:
    if program := agent_program():
        if program.match(str(EXECUTABLE)) and program.is_file():
            text = (
                "radiodrum.app starts it, and has its own permissions for the microphone and the "
                "local network. A terminal cannot test them: use Examine on the service's page."
            )
            yield Finding("ok", "service", text)
        else:
            text = (
                "it does not start through radiodrum.app, so macOS may deny it the microphone and "
                "the local network without asking. Run `radiodrum install` again."
            )
            yield Finding("warning", "service", text)


def examine_osc(settings: Settings) -> Iterator[Finding]:
    """Connecting a UDP socket sends nothing, but needs a route, and on macOS permission too."""
    for address in (destination.address for destination in settings.osc.destinations):
        try:
            family, socket_address = resolve(address)
            with socket.socket(family, socket.SOCK_DGRAM) as probe:
                probe.connect(socket_address)
        except OSError as error:
            yield Finding("warning", "OSC", cannot_send(address, error))
        else:
            yield Finding("ok", "OSC", f"there is a route to {quoted(address)}")


def _midi(settings: Settings) -> Iterator[Finding]:
    if settings.midi.system == "none":
        yield Finding("ok", "MIDI", "turned off")
        return
    try:
        own = open_port(settings.midi.system, "radiodrum-doctor")
    except RadiodrumError as error:
        yield Finding("warning", "MIDI", str(error))
        return
    available = own.peers()
    own.close()
    yield Finding("ok", "MIDI", f"{own.system} is running")
    for name in settings.midi.ports:
        if port := choose_port(name, available):
            yield Finding("ok", "MIDI", f"found {quoted(port)}")
        else:
            text = f"no port matches {quoted(name)}. Plug it in, or see `radiodrum devices`."
            yield Finding("warning", "MIDI", text)


def _audio(config: Config) -> Iterator[Finding]:
    settings = config.settings
    require_device(settings)
    with listening(settings) as listener:
        device = listener.driver.device
        yield Finding("ok", "device", f"{quoted(device.label)} on {device.host}")
        listener.collect(SETTLE_S)
        yield Finding("ok", "latency", listener.driver.latency)
        playing = listener.collect(LISTEN_S)
        listener.stream.engine.fade_out()
        listener.collect(SETTLE_S)
        quiet = listener.collect(LISTEN_S)
    yield Finding("ok", "rate", f"{settings.audio.sample_rate_hz} Hz")
    yield from examine_signals(playing, quiet, settings, config.calibration)


def examine_signals(
    playing: Samples,
    quiet: Samples,
    settings: Settings,
    calibration: Calibration = DEFAULT_CALIBRATION,
) -> Iterator[Finding]:
    """From the antennas with both sticks on the surface: carriers on, and then off."""
    if (clipping := clipped(playing)).any():
        for antenna in np.flatnonzero(clipping):
            input_number = settings.audio.antenna_inputs[antenna]
            text = f"antenna {antenna + 1} clips. Lower the gain of input {input_number}."
            yield Finding("fault", "clipping", text)
    else:
        yield Finding(
            "ok", "clipping", f"none; the peak is {_db(np.nanmax(np.abs(playing))):.0f} dBFS"
        )
    frequencies_hz, density = welch(
        np.nan_to_num(quiet), settings.audio.sample_rate_hz, nperseg=2048, axis=0
    )
    spectrum = _Spectrum(frequencies_hz, density.mean(axis=1))
    heard = {}
    for stick in (1, 2):
        reading, off = (read_carrier(samples, settings, stick) for samples in (playing, quiet))
        findings = list(_carrier(stick, reading, off, spectrum, settings))
        yield from findings
        measured = calibration.sticks.both[stick - 1].carrier_hz
        if measured and not clipping.any() and all(f.level != "fault" for f in findings):
            heard[stick] = np.abs(reading.phasors)
    if heard:
        yield _levels(heard, settings, calibration)
    yield _scan(spectrum, settings)


def _levels(heard: dict[int, np.ndarray], settings: Settings, calibration: Calibration) -> Finding:
    if not (causes := find_moves(heard, calibration, settings.audio.antenna_inputs)):
        return Finding("ok", "levels", "as they were calibrated")
    far = max(abs(db) for moves in causes for db in moves.values()) > _FOLLOWED_DB
    return Finding(
        "warning",
        "levels",
        f"since the calibration, {', or else '.join(map(in_words, causes))}, if the tips lie on "
        "the middle of the foam. Turn it back, or calibrate again. Otherwise "
        + ("many strikes may be lost." if far else "the first strike may be early or late."),
    )


@dataclass(frozen=True)
class _Spectrum:
    frequencies_hz: np.ndarray
    density: np.ndarray

    def near(self, hz: float) -> float:
        return (
            float(self.density[np.abs(self.frequencies_hz - hz) <= _SCAN_HALF_WIDTH_HZ].mean())
            + 1e-20
        )

    def is_cut_off(self, hz: float) -> bool:
        """Whether even the noise is missing there, as behind a resampler."""
        audible = self.density[(self.frequencies_hz > 2000) & (self.frequencies_hz < 15_000)]
        return self.near(hz) < 1e-3 * float(np.median(audible))


def _carrier(
    stick: int,
    reading: CarrierReading,
    off: CarrierReading,
    spectrum: _Spectrum,
    settings: Settings,
) -> Iterator[Finding]:
    carrier, topic = settings.sticks.both[stick - 1], f"stick {stick}"
    levels = np.abs(reading.phasors)
    heard = (levels > _HEARD_SIGMAS * reading.standard_error) & (levels > 2 * np.abs(off.phasors))
    if not (reading.audible and heard.any()):
        yield Finding("fault", topic, _why_unheard(stick, spectrum, settings))
        return
    # Crosstalk reaches even a dead antenna.
    faint = np.flatnonzero(~heard | (levels < 0.03 * levels.max()))
    for antenna in faint:
        yield Finding(
            "fault",
            topic,
            f"its carrier does not come back on antenna {antenna + 1}. Check that antenna's cable, "
            f"and the gain of input {settings.audio.antenna_inputs[antenna]}.",
        )
    if not len(faint):
        shown = ", ".join(f"{_db(level):.0f}" for level in levels)
        yield Finding("ok", topic, f"{carrier.carrier_hz} Hz comes back at {shown} dBFS")
    snr_db = _db(levels.mean()) - _db(reading.noise.mean())
    text = (
        f"noise floor {_db(reading.noise.mean()):.0f} dBFS in 1 ms, "
        f"{snr_db:.0f} dB under the carrier"
    )
    if snr_db >= _FAIR_SNR_DB:
        yield Finding("ok", topic, text)
    else:
        remedy = f"Raise sticks.{stick}.level, or move dimmers and power supplies away."
        yield Finding("warning", topic, f"{text}, so soft whacks may be lost. {remedy}")


def _why_unheard(stick: int, spectrum: _Spectrum, settings: Settings) -> str:
    carrier = settings.sticks.both[stick - 1]
    lead = f"its {carrier.carrier_hz} Hz carrier does not come back on any antenna"
    if not spectrum.density.any():
        return f"{lead}, and {silent_inputs()}"
    if spectrum.is_cut_off(carrier.carrier_hz):
        remedy = (
            f". Set the interface to {settings.audio.sample_rate_hz} Hz in Audio MIDI Setup"
            if sys.platform == "darwin"
            else ", as PipeWire does for an ALSA program. Give the interface's own name"
        )
        return (
            f"{lead}, and nothing else does at that frequency: the audio is being resampled"
            f"{remedy}, or use lower carriers."
        )
    return f"{lead}. Lay the stick on the surface, and check its cable and output {carrier.output}."


def _scan(spectrum: _Spectrum, settings: Settings) -> Finding:
    """The quietest pair above hearing, or as near to that as the rate allows."""
    top_hz = min(int(0.45 * settings.audio.sample_rate_hz), 40_000) // _SCAN_STEP_HZ * _SCAN_STEP_HZ
    low_hz = max(min(20_000, top_hz - 6000), 4000)
    usable = [hz for hz in range(top_hz, low_hz - 1, -_SCAN_STEP_HZ) if not spectrum.is_cut_off(hz)]
    pairs = [(a, b) for a, b in combinations(usable, 2) if a - b >= _SCAN_SPACING_HZ]
    now = tuple(stick.carrier_hz for stick in settings.sticks.both)

    def noise(pair: tuple[int, ...]) -> float:
        return sum(np.inf if spectrum.is_cut_off(hz) else spectrum.near(hz) for hz in pair)

    best = min([now, *pairs], key=noise)
    if noise(now) <= noise(best) * 10 ** (_WORTH_MOVING_DB / 10):
        return Finding("ok", "scan", f"no pair is much quieter than {now[0]} and {now[1]} Hz")
    gain = (
        f"{10 * np.log10(noise(now) / noise(best)):.0f} dB quieter"
        if noise(now) < np.inf
        else "usable"
    )
    return Finding(
        "warning",
        "scan",
        f"{best[0]} and {best[1]} Hz would be {gain}. Set sticks.1.carrier_hz and "
        "sticks.2.carrier_hz to them, and calibrate again.",
    )
