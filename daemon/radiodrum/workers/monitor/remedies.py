"""A remedy that is written for the command line, as it reads where there are buttons."""

ON_THE_PAGE = {
    "find its name with `radiodrum devices`": "choose another in Set-up",
    "or see `radiodrum devices`": "or choose another in Set-up",
    "or run `radiodrum doctor`": "or press Examine in Set-up",
    "none is set. Run `radiodrum calibrate`.": "there is none yet. Start one under Calibration.",
    "Change its rate or audio.sample_rate_hz": "Choose it again in Set-up, which adapts the rate",
    "or change audio.sample_rate_hz": "or change the sample rate in Set-up",
    "audio.sample_rate_hz runs at": "the interface is set to",
    "Raise the rate or lower sticks.1.carrier_hz": "Raise the rate, or lower stick 1's carrier",
    "Raise the rate or lower sticks.2.carrier_hz": "Raise the rate, or lower stick 2's carrier",
    "Change audio.antenna_inputs": "Change the antennas' inputs in Set-up",
    "check audio.antenna_inputs": "check the antennas' inputs in Set-up",
    "Raise sticks.1.level": "Raise stick 1's level",
    "Raise sticks.2.level": "Raise stick 2's level",
    "Change sticks.1.output": "Change stick 1's output",
    "Change sticks.2.output": "Change stick 2's output",
    "Set sticks.1.carrier_hz and sticks.2.carrier_hz": "Set the two sticks' carriers",
    'Set midi.clock to "tempo" or "conductor"': "Turn the MIDI clock on in Set-up",
    "Set conductor.source.": "Choose a stick under Conductor.",
    'Set midi.system to "auto"': "Choose a synth in Set-up",
}


def for_page(text: str) -> str:
    for written, shown in ON_THE_PAGE.items():
        text = text.replace(written, shown)
    return text
