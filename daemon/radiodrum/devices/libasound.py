"""Asks ALSA's library what PortAudio does not tell: what a PCM can do, and how it is defined."""

import ctypes
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from ctypes import byref, c_char_p, c_void_p
from dataclasses import dataclass
from functools import cache

USUAL_RATES_HZ = (32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 352_800, 384_000)
_MOST_CHANNELS = 128  # PortAudio's limit
_NONBLOCK, _COMPOUND = 1, 1024

Definition = str | dict[str, "Definition"]


@dataclass(frozen=True)
class Abilities:
    channel_counts: tuple[int, ...] = ()
    rates_hz: tuple[int, ...] = ()


@dataclass(frozen=True)
class AlsaDefinitions:
    """As it is written in ALSA's files and the user's."""

    pcms: dict[str, Definition]
    slaves: dict[str, Definition]


@cache
def _alsa() -> ctypes.CDLL:
    """Raises OSError where there is none."""
    alsa = ctypes.CDLL("libasound.so.2")
    for name in ("first", "next", "end", "entry"):
        getattr(alsa, f"snd_config_iterator_{name}").restype = c_void_p
    return alsa


def _checked(result: int) -> None:
    if result < 0:
        raise OSError(-result, "ALSA has refused")


def probe(pcm_name: str, rate_hz: int, *, capture: bool) -> Abilities:
    """The channels are those at that rate, if it has it. Raises OSError if it will not open."""
    alsa, pcm, space = _alsa(), c_void_p(), c_void_p()
    with ExitStack() as stack:
        _checked(alsa.snd_pcm_open(byref(pcm), pcm_name.encode(), capture, _NONBLOCK))
        stack.callback(alsa.snd_pcm_close, pcm)
        _checked(alsa.snd_pcm_hw_params_malloc(byref(space)))
        stack.callback(alsa.snd_pcm_hw_params_free, space)
        _checked(alsa.snd_pcm_hw_params_any(pcm, space))
        rates_hz = [
            hz
            for hz in sorted({*USUAL_RATES_HZ, rate_hz})
            if alsa.snd_pcm_hw_params_test_rate(pcm, space, hz, 0) == 0
        ]
        if rate_hz in rates_hz:
            alsa.snd_pcm_hw_params_set_rate(pcm, space, rate_hz, 0)
        counts = [
            count
            for count in range(1, _MOST_CHANNELS + 1)
            if alsa.snd_pcm_hw_params_test_channels(pcm, space, count) == 0
        ]
    return Abilities(tuple(counts), tuple(rates_hz))


def configuration() -> AlsaDefinitions:
    return AlsaDefinitions(_section("pcm"), _section("pcm_slave"))


def _section(name: str) -> dict[str, Definition]:
    top, section = c_void_p(), c_void_p()
    with suppress(OSError), ExitStack() as stack:
        _checked(_alsa().snd_config_update_ref(byref(top)))
        stack.callback(_alsa().snd_config_unref, top)
        _checked(_alsa().snd_config_search(top, name.encode(), byref(section)))
        return dict(_children(section))
    return {}


def _children(compound: c_void_p) -> Iterator[tuple[str, Definition]]:
    alsa = _alsa()
    place, end = alsa.snd_config_iterator_first(compound), alsa.snd_config_iterator_end(compound)
    while place != end:
        node, key = c_void_p(alsa.snd_config_iterator_entry(c_void_p(place))), c_char_p()
        alsa.snd_config_get_id(node, byref(key))
        is_compound = alsa.snd_config_get_type(node) == _COMPOUND
        yield _decoded(key), dict(_children(node)) if is_compound else _value(node)
        place = alsa.snd_config_iterator_next(c_void_p(place))


def _value(node: c_void_p) -> str:
    text = c_char_p()
    _alsa().snd_config_get_ascii(node, byref(text))
    value = _decoded(text)
    ctypes.CDLL(None).free(text)
    return value


def _decoded(text: c_char_p) -> str:
    return (text.value or b"").decode(errors="replace")
