"""Checks that a device or a take can serve the settings."""

from radiodrum.errors import InputError, quoted
from radiodrum.settings.schema import CARRIER_SPACING_HZ, Settings

HIGHEST_RATE_HZ = 384_000
# ALSA's names for wherever the machine's sound goes, which is the loudspeakers sooner or later.
DEFAULT_OUTPUTS = ("default", "sysdefault", "pipewire", "pulse", "dmix")


def lowest_rate_hz(carrier_hz: int) -> int:
    """A carrier must stand clear of its own image, as it must of the other carrier."""
    return max(2 * carrier_hz + CARRIER_SPACING_HZ, 16_000)


def check_rate(settings: Settings, sample_rate_hz: int, source: str) -> None:
    if sample_rate_hz > HIGHEST_RATE_HZ:
        raise InputError(
            f"{source} runs at {sample_rate_hz} Hz. Use a rate of at most {HIGHEST_RATE_HZ} Hz."
        )
    for number, stick in enumerate(settings.sticks.both, 1):
        if sample_rate_hz < (needed_hz := lowest_rate_hz(stick.carrier_hz)):
            raise InputError(
                f"stick {number}: a {stick.carrier_hz} Hz carrier needs a sample rate of at least "
                f"{needed_hz} Hz, but {source} runs at {sample_rate_hz} Hz. "
                f"Raise the rate or lower sticks.{number}.carrier_hz."
            )


def check_inputs(settings: Settings, channels: int, source: str) -> None:
    inputs = settings.audio.antenna_inputs
    if channels < max(inputs):
        remedy = "Use one with four" if channels < len(inputs) else "Change audio.antenna_inputs"
        raise InputError(
            f"{source} has {channels} input channel{'s' * (channels != 1)}, but the four antennas "
            f"are on channels {', '.join(map(str, inputs))}. {remedy}."
        )


def check_side_inputs(settings: Settings, channels: int, source: str) -> None:
    if channels < settings.input_channels:
        raise InputError(
            f"{source} has {channels} input channels, but sound is expected on input "
            f"{settings.input_channels}. Change the `input` that names it."
        )


def check_outputs(settings: Settings, channels: int, source: str) -> None:
    if channels < max(settings.player_outputs, default=0):
        raise InputError(
            f"{source} has {channels} output channels, but the conducted recording is on output "
            f"{max(settings.player_outputs)}. Change conductor.outputs."
        )
    for number, stick in enumerate(settings.sticks.both, 1):
        if channels < stick.output:
            raise InputError(
                f"{source} has {channels} output channel{'s' * (channels != 1)}, "
                f"but stick {number} "
                f"is on output {stick.output}. Change sticks.{number}.output or the device."
            )


def names_device(settings: Settings) -> bool:
    return bool(settings.audio.device.strip())


def require_device(settings: Settings) -> None:
    if not names_device(settings):
        raise InputError(
            "no audio device is named, and the carriers are never sent to a default output, since "
            "they can damage tweeters. Give --device or audio.device; "
            "`radiodrum devices` lists them."
        )
    if settings.audio.device.strip().casefold() in DEFAULT_OUTPUTS:
        raise InputError(default_output_refusal(settings.audio.device))


def default_output_refusal(name: str) -> str:
    return (
        f"the device {quoted(name)} follows the default output, so the carriers could reach "
        "loudspeakers and damage them. Give the interface's own name, as `radiodrum devices` "
        "lists it; that works on PipeWire too."
    )
