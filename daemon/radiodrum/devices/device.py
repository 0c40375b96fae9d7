"""What an audio device and a stream on it are, on any sound system."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from radiodrum.devices.cards import Card
from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.settings.requirements import (
    check_inputs,
    check_outputs,
    check_rate,
    check_side_inputs,
)
from radiodrum.settings.schema import Settings


class DeviceAbsentError(RadiodrumError):
    """The device is missing or busy, which waiting may cure."""


class Host(StrEnum):
    ALSA = "ALSA"
    JACK = "JACK Audio Connection Kit"
    PIPEWIRE = "PipeWire"
    CORE_AUDIO = "Core Audio"


@dataclass(frozen=True)
class Device:
    """An interface on one sound system. A card may be two: one on ALSA, and one on PipeWire."""

    name: str
    host: Host
    card: Card | None = None
    # The numbers of channels that it opens with. On ALSA, there are none until it is probed.
    input_counts: tuple[int, ...] = ()
    output_counts: tuple[int, ...] = ()
    rates_hz: tuple[int, ...] = ()
    trouble: str = ""  # why it cannot be opened now, with the remedy
    twinned: bool = False  # another interface of the same name is plugged in
    # On a server: which one, and the keys of the ports of the device's inputs and of its outputs.
    server: str = ""
    sources: tuple[str, ...] = ()
    sinks: tuple[str, ...] = ()
    # On PipeWire: the name of the node with its outputs, unless a twin's node has that name too.
    node: str = ""
    is_pro_audio: bool = False  # PipeWire's other profiles turn a card's volume down

    def with_ports(self, sources: Sequence[str], sinks: Sequence[str]) -> "Device":
        return replace(
            self,
            input_counts=tuple(range(1, len(sources) + 1)),
            output_counts=tuple(range(1, len(sinks) + 1)),
            sources=tuple(sources),
            sinks=tuple(sinks),
        )

    @property
    def inputs(self) -> int:
        return max(self.input_counts, default=0)

    @property
    def outputs(self) -> int:
        return max(self.output_counts, default=0)

    @property
    def could_play(self) -> bool:
        return self.inputs >= 4 and self.outputs >= 2

    @property
    def rate_is_ours(self) -> bool:
        """Whether `rates_hz` has only the present rate, which radiodrum changes while it plays."""
        return self.host in (Host.PIPEWIRE, Host.CORE_AUDIO)

    @property
    def about(self) -> str:
        host = "JACK" if self.host is Host.JACK else str(self.host)
        if self.trouble:
            return host
        up_to = "up to " if len(self.rates_hz) > 1 else ""
        rates = [] if self.rate_is_ours else [f"{up_to}{hz} Hz" for hz in self.rates_hz[-1:]]
        return ", ".join([f"{self.inputs} in", f"{self.outputs} out", *rates, host])

    @property
    def marks(self) -> tuple[str, ...]:
        """What tells it from an identical one."""
        if self.card:
            return self.card.marks
        return (f"node {self.node}",) if self.node else ()

    @property
    def label(self) -> str:
        """The name to give it in a configuration."""
        return " ".join([self.name, *self.marks[: self.twinned]])

    @property
    def model(self) -> str:
        """The same on ALSA and PipeWire, and after a replug. Identical interfaces share it."""
        if self.card:
            return f"{self.card.model},{self.card.pcm}"
        return f"{self.host}: {self.name}"

    @property
    def address(self) -> str:
        """The same on ALSA and PipeWire, and in every process, while it is plugged in."""
        return self.card.address if self.card else f"{self.server}/{self.name}/{self.node}"

    def check_channels(self, settings: Settings) -> None:
        name = quoted(self.label)
        try:
            check_inputs(settings, self.inputs, name)
            check_side_inputs(settings, self.inputs, name)
            check_outputs(settings, self.outputs, name)
        except InputError as error:
            hint = {
                Host.PIPEWIRE: " If the interface has more, choose its Pro Audio profile in "
                "PipeWire.",
                Host.CORE_AUDIO: " If its inputs and outputs are listed apart, join them as an "
                "Aggregate Device in Audio MIDI Setup.",
            }.get(self.host, "")
            raise InputError(f"{error}{hint}") from None

    def channels_for(self, settings: Settings) -> tuple[int, int]:
        """The fewest inputs and outputs that the device itself opens with, and that are enough.

        If it had more open than we do, PortAudio would copy an odd last output to the next.
        """
        return (
            min(n for n in self.input_counts if n >= settings.input_channels),
            min(n for n in self.output_counts if n >= settings.output_channels),
        )

    def wrong_rate(self, settings: Settings, rates_hz: tuple[int, ...]) -> InputError:
        name, wanted_hz = quoted(self.label), settings.audio.sample_rate_hz
        remedy = {
            Host.PIPEWIRE: "Take away the rate that is forced on PipeWire (`pw-metadata -n "
            "settings 0 clock.force-rate 0`), or change audio.sample_rate_hz.",
            Host.CORE_AUDIO: "Set its format in Audio MIDI Setup, or change audio.sample_rate_hz.",
        }.get(self.host, "Change its rate or audio.sample_rate_hz.")
        try:
            check_rate(settings, max(rates_hz, default=wanted_hz), name)
        except InputError as error:
            return InputError(f"{error} {remedy}") if self.host is not Host.ALSA else error
        rates = " or ".join(map(str, rates_hz)) + " Hz" if rates_hz else "none of the usual rates"
        return InputError(f"{name} runs at {rates} and refuses {wanted_hz} Hz. {remedy}")


class DeviceDriver(ABC):
    """One full-duplex stream, whose callback is the C core's."""

    finished = False
    device: Device

    @property
    @abstractmethod
    def latency(self) -> str:
        """The latency that the device granted, in words."""

    @property
    def is_served(self) -> bool:
        """Whether a sound server runs it, and is still there."""
        return False

    @abstractmethod
    def fault(self) -> str:
        """What has ended the stream, or nothing. Call this several times a second."""

    @abstractmethod
    def may_have_moved(self, missing: Collection[int]) -> bool:
        """Whether a carrier may lead to another device, given the outputs of the unheard ones.

        For those, False means that it can be shown that they do not. It may take a second.
        """

    @abstractmethod
    def close(self) -> None:
        """May hang unless callbacks are flowing."""


def in_ms(samples: float, rate_hz: int) -> str:
    return f"{1000 * samples / rate_hz:.1f} ms"
