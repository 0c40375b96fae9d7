"""A kit's file is a configuration that holds only kits. The shipped examples are such files."""

import msgspec

from radiodrum.errors import InputError, quoted
from radiodrum.files.text import decoded
from radiodrum.files.toml import parse_document, tidied
from radiodrum.settings.kit import Kit, KitTable, Tables, resolved
from radiodrum.settings.save import edited_text
from radiodrum.settings.schema import VERSION, Settings
from radiodrum.setup.install import template

LARGEST_FILE_BYTES = 256 * 1024
# By the name of each: its file in config/, its kit there, and what it is.
EXAMPLES = {
    "Drum kit": ("drum-kit", "kit", "Six drums and a crash cymbal, on channel 10"),
    "Stage kit": ("stage", "drums", "Drums with layers and chokes, a fader, and chimes in the air"),
    "Marimba": ("scales", "marimba", "Two octaves of D dorian"),
    "Bass": ("scales", "bass", "Stick 1 holds bass notes, and stick 2 shapes them"),
    "Slide": ("mpe", "slide", "Strike and slide, for an MPE synth"),
    "Desk": ("stage", "desk", "Faders, an XY pad, toggles and program changes"),
}


def standing_alone(name: str, tables: Tables) -> KitTable:
    """With all that it has from its base, and none of the defaults."""
    keys, defaults = map(msgspec.structs.asdict, (resolved(name, tables), Kit()))
    given = {key: value for key, value in keys.items() if value != defaults[key]}
    return KitTable(program=tables[name].program if name in tables else None, **given)


def example(name: str) -> KitTable:
    if name not in EXAMPLES:
        raise InputError(f"there is no example named {quoted(name, 40)}. Choose another.")
    file, kit, _ = EXAMPLES[name]
    tables = parse_document(template(f"{file}.toml"), Settings, VERSION).kits
    return msgspec.structs.replace(standing_alone(kit, tables), program=None)


def read_kits(data: bytes) -> Tables:
    """Whatever else the file sets is left out."""
    if len(data) > LARGEST_FILE_BYTES:
        raise InputError(
            f"the file is larger than {LARGEST_FILE_BYTES // 1024} kB, the limit for kits. "
            "Choose one that was made by Export."
        )
    try:
        tables = parse_document(tidied(decoded(data, "the kit")), Settings, VERSION).kits
    except InputError as error:
        raise InputError(f"the file was not imported: {error}") from None
    if not tables:
        raise InputError("the file holds no kit. Choose one that was made by Export.")
    return {name: standing_alone(name, tables) for name in tables}


def kit_text(name: str, tables: Tables) -> str:
    """It plays the kit if it is given to --config, too."""
    table = msgspec.to_builtins(standing_alone(name, tables))
    head = f"# A kit for radiodrum. Import it on the monitor page.\nversion = {VERSION}\n"
    text = edited_text(head, {"midi.kit": name, "kits": {name: table}})
    if text is None or len(text.encode()) > LARGEST_FILE_BYTES:
        raise InputError("the kit is too large for a file. Shorten its names, or remove zones.")
    return text
