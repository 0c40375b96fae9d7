"""Linux's sound cards, as the kernel describes them. Nothing is opened, so busy ones show too."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from radiodrum.system.kernel import kernel_text

ROOT = Path("/")


@dataclass(frozen=True)
class Card:
    """One PCM device of a card. Most interfaces have only one."""

    number: int
    pcm: int
    id: str
    model: str
    marks: tuple[str, ...] = ()  # its serial number and its socket, which tell identical ones apart

    @property
    def address(self) -> str:
        return f"hw:{self.number},{self.pcm}"

    @property
    def name(self) -> str:
        """As PortAudio names it."""
        return f"{self.model} ({self.address})"

    @property
    def control_node(self) -> Path:
        return ROOT / f"dev/snd/controlC{self.number}"

    def holders(self) -> set[int]:
        """The threads that have it open."""
        files = (ROOT / f"proc/asound/card{self.number}").glob(f"pcm{self.pcm}[cp]/sub*/status")
        return {
            int(n) for file in files for n in re.findall(r"owner_pid *: (\d+)", kernel_text(file))
        }

    def granted(self, direction: str) -> dict[str, int]:
        """The rate, period_size and buffer_size at which it captures (c) or plays (p) now."""
        folder = ROOT / f"proc/asound/card{self.number}/pcm{self.pcm}{direction}"
        text = "".join(
            kernel_text(file) for file in sorted(folder.glob("sub*/hw_params"), reverse=True)
        )
        return {key: int(value) for key, value in re.findall(r"^(\w+): (\d+)", text, re.M)}


def list_cards() -> list[Card]:
    listed = re.findall(
        r"^ *(\d+) \[(.*?) *\]: .*? - (.*)$", kernel_text(ROOT / "proc/asound/cards"), re.M
    )
    names = {int(number): (card_id, name) for number, card_id, name in listed}
    serials = {number: _serial(number) for number in names}
    cards = []
    for line in re.findall(
        r"^(\d+)-(\d+): .*? : (.*?) : ", kernel_text(ROOT / "proc/asound/pcm"), re.M
    ):
        if (number := int(line[0])) in names:
            (card_id, name), serial = names[number], serials[number]
            # Cheap interfaces all have the same serial number.
            alike = [n for n in names if (names[n][1], serials[n]) == (name, serial)]
            marks = [f"serial {serial}"] if serial and len(alike) == 1 else []
            model = f"{name}: {_without(name, line[2])}"
            cards.append(Card(number, int(line[1]), card_id, model, (*marks, *_place(number))))
    return cards


def _without(card: str, pcm: str) -> str:
    """A PCM's name less its first words, if its card's has them too: "USB Audio" gives "Audio"."""
    words = pcm.split(" ")
    for start in (0, *(space.end() for space in re.finditer(" ", card))):
        counts = range(len(words), 0, -1)
        if shared := next((n for n in counts if card.startswith(" ".join(words[:n]), start)), 0):
            words = words[shared:]
            break
    return re.sub(r"^[-:] ", "", " ".join(words).lstrip(" ")) or "-"


def _hardware(number: int) -> Path:
    return (ROOT / f"sys/class/sound/card{number}/device").resolve()


def _usb_port(number: int) -> str:
    found = re.fullmatch(r"(\d+-[\d.]+):\d+\.\d+", _hardware(number).name)
    return found[1] if found else ""


def _serial(number: int) -> str:
    text = kernel_text(_hardware(number).parent / "serial") if _usb_port(number) else ""
    return "".join(filter(str.isalnum, text))


def _place(number: int) -> list[str]:
    if port := _usb_port(number):
        return [f"at usb-{port}"]
    return [f"at {_hardware(number).name}"] if _hardware(number).exists() else []


def last_change_ns() -> int:
    """When a card last came or went."""
    with suppress(OSError):
        return (ROOT / "dev/snd").stat().st_mtime_ns
    return 0


def open_here() -> dict[int, tuple[int, int]]:
    """This process's descriptors of PCM devices, and the card and PCM number of each."""
    found = {}
    for link in (ROOT / "proc/self/fd").glob("*"):
        with suppress(OSError):
            if numbers := re.match(r"/dev/snd/pcmC(\d+)D(\d+)", str(link.readlink())):
                found[int(link.name)] = int(numbers[1]), int(numbers[2])
    return found


def is_unplugged(descriptor: int) -> bool:
    """The kernel deletes the node as the card goes."""
    return os.fstat(descriptor).st_nlink == 0
