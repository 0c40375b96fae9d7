"""The page's own sound, rendered by the browser and measured here."""

import base64

import numpy as np
import pytest

from tests.monitor.browser import button
from tests.processes import wait_for

RATE_HZ = 32_000
KICK, SNARE, CLOSED_HAT, OPEN_HAT, CRASH = 36, 38, 42, 46, 49
RENDER = """async ([events, seconds, rate]) => {
  const {Synth} = await import("./sound/synth.js");
  const audio = new OfflineAudioContext(1, seconds * rate, rate), synth = new Synth(audio);
  for (const [timeS, message] of events) {
    audio.suspend(timeS).then(() => {
      if (message) synth.play(message, {drumChannel: 10, longestS: 1});
      else synth.silence();
      audio.resume();
    });
  }
  const bytes = new Uint8Array((await audio.startRendering()).getChannelData(0).buffer);
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}"""


@pytest.fixture
def render(rig):
    """Events are times and MIDI messages, or None for Panic."""

    def samples(*events, seconds=0.6):
        encoded = rig.page.evaluate(RENDER, [events, seconds, RATE_HZ])
        return np.frombuffer(base64.b64decode(encoded), np.float32)

    return samples


def drum(note, time_s=0, velocity=110):
    return time_s, [0x99, note, velocity]


def level(samples, from_s=0):
    return np.sqrt(np.mean(samples[int(from_s * RATE_HZ) :] ** 2))


def spectrum(samples):
    power = np.abs(np.fft.rfft(samples)) ** 2
    return np.fft.rfftfreq(len(samples), 1 / RATE_HZ), power / power.sum()


def test_the_kick_is_low_the_hat_is_high_and_noisy_and_the_snare_is_both(render):
    hz, kick = spectrum(render(drum(KICK)))
    _, hat = spectrum(render(drum(CLOSED_HAT)))
    _, snare = spectrum(render(drum(SNARE)))
    assert kick[hz < 200].sum() > 0.95
    assert hat[hz > 5000].sum() > 0.9
    high = hat[(hz > 8000) & (hz < 15_000)]
    assert np.exp(np.log(high).mean()) / high.mean() > 0.3  # white noise has 0.56, and a tone 0
    assert min(snare[hz < 400].sum(), snare[hz > 1500].sum()) > 0.15


def test_every_drum_sounds_without_clipping_and_toms_rise(render):
    notes, each_s = range(34, 83), 0.128
    events = [(n * each_s + 0.06, None) for n in range(len(notes))]
    events += [drum(note, n * each_s, 127) for n, note in enumerate(notes)]
    sounds = np.array_split(render(*events, seconds=len(notes) * each_s), len(notes))
    peaks = {note: np.abs(sound).max() for note, sound in zip(notes, sounds, strict=True)}
    assert not {note: peak for note, peak in peaks.items() if not 0.05 < peak < 1}
    toms = [np.dot(*spectrum(sounds[notes.index(note)])) for note in (41, 43, 45, 47, 48, 50)]
    assert toms == sorted(toms)


def test_a_cymbal_rings_past_its_note_off_until_it_is_choked(render):
    assert level(render(drum(CRASH), (0.05, [0x89, CRASH, 0])), 0.4) > 0.005
    assert level(render(drum(CRASH), (0.1, [0xA9, CRASH, 127])), 0.4) < 1e-5
    assert level(render(drum(OPEN_HAT)), 0.4) > 0.001
    assert level(render(drum(OPEN_HAT), drum(CLOSED_HAT, 0.1)), 0.4) < 1e-5


def test_a_tone_has_its_pitch_and_lasts_until_its_note_off_and_never_sticks(render):
    a4 = 0, [0x90, 69, 100]
    held = render(a4)
    hz, power = spectrum(held)
    assert hz[power.argmax()] == pytest.approx(440, abs=2)
    assert level(held, 0.5) > 0.03
    assert level(render(a4, (0.1, [0x80, 69, 0])), 0.5) < 1e-5
    assert level(render(a4, (0.1, None)), 0.5) < 1e-5
    assert level(render(a4, seconds=1.5), 1.4) < 1e-5  # its note-off was lost


def test_a_whack_outside_every_zone_is_silent(rig):
    page = rig.page
    page.evaluate("() => { OscillatorNode.prototype.start = () => (window.sounded = true); }")
    page.evaluate("() => { OscillatorNode.prototype.stop = () => {}; }")
    rig.use_kit("speck", "Play", zones=[{"x": [0, 0.01], "y": [0, 0.01]}])
    for _ in range(2):  # the MIDI process hears of the kit after the page does
        rig.remote.next("whack")
    button(page, "Sound").click()
    for _ in range(3):
        rig.remote.next("whack")
    assert not page.evaluate("window.sounded")
    rig.use_kit("everywhere", "Play", zones=[{"note": "Kick", "channel": 10}])
    wait_for(lambda: page.evaluate("window.sounded"), "a sound")
    button(page, "Sound").click()
