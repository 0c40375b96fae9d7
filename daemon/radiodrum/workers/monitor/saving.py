"""What the page has changed since the file was read, and how that is saved or discarded."""

import logging
import os
import stat
from pathlib import Path

from radiodrum.audio_files.recordings import free_name
from radiodrum.calibration.file import save_calibration
from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import all_or_none, write_text
from radiodrum.files.scratch import remove_abandoned
from radiodrum.files.toml import LARGEST_MB, read_toml
from radiodrum.ipc.commands import Saved
from radiodrum.ipc.options import RunOptions
from radiodrum.settings.config import Config
from radiodrum.settings.load import changed
from radiodrum.settings.merge import by_dotted_key, differences, merged
from radiodrum.settings.requirements import check_rate
from radiodrum.settings.save import edited_text, settings_in
from radiodrum.settings.schema import VERSION, Destination, Settings
from radiodrum.settings.user_folder import user_config_path
from radiodrum.workers.monitor.requests import SETTABLE

_DEVICE = "audio.device", "audio.whole_name"
_SAVED = frozenset({*SETTABLE, *_DEVICE, "midi.kit", "kits"})
_OUTPUTS = "sticks.1.output", "sticks.2.output"
_NEW_FILE = f"""\
# Your radiodrum configuration. The monitor page saves here, and keeps what you write yourself.
version = {VERSION}
"""

log = logging.getLogger(__name__)


def is_of_interface(key: str) -> bool:
    return key.startswith(("audio.", "sticks."))


def has_unsaved(config: Config, options: RunOptions) -> bool:
    return bool(_unsaved(config, options)) or _is_recalibrated(config, options)


def _unsaved(config: Config, options: RunOptions) -> dict[str, object]:
    """What is tried on the demo's interface must never reach a real one."""
    return {
        key: value
        for key, value in differences(config.on_file.settings, config.settings).items()
        if key in _SAVED and (options.live or not is_of_interface(key))
    }


def _is_recalibrated(config: Config, options: RunOptions) -> bool:
    """The demo's calibration is the simulator's, and must never replace a real one."""
    return config.calibration != config.on_file.calibration and not options.simulated


def kept_on_revert(config: Config, options: RunOptions) -> dict[str, object]:
    """Discarding changes moves no carrier, since the old place may be a loudspeaker."""
    unsaved = _unsaved(config, options)
    if unsaved.keys().isdisjoint(("audio.device", *_OUTPUTS)):
        return {}
    return {key: value for key, value in unsaved.items() if is_of_interface(key)}


def save(config: Config, options: RunOptions) -> Saved:
    """Merges the page's changes with any made by hand. A file that has gone is written whole."""
    path = options.config_path or user_config_path()
    text = _text_of(path)
    try:
        with all_or_none([]):
            in_file = settings_in(text or _NEW_FILE)
            by_hand = in_file if text else config.written
            changes = _changes(config, options, by_hand)
            went_with_it = not text and _has_gone(config.settings.calibration)
            if _is_recalibrated(config, options) or went_with_it:
                changes |= _write_calibration(config, path, by_hand)
            after = merged(config.written, changed(config.written, changes), by_hand)
            if options.live:  # or the next start would fail
                check_rate(after, after.audio.sample_rate_hz, "audio.sample_rate_hz")
            _write(path, text, edited_text(text or _NEW_FILE, in_file, after))
    except InputError as error:
        raise InputError(f"nothing was saved, and {quoted(path)} is untouched: {error}") from None
    log.info("saved to %s", quoted(path))
    return Saved(frozenset(changes), config.settings, after)


def clear_up(config: Config, options: RunOptions) -> None:
    """After a process that was killed while it saved."""
    for path in (options.config_path or user_config_path(), config.settings.calibration):
        if path:
            remove_abandoned(Path(os.path.realpath(path)).parent)


def _has_gone(name: str) -> bool:
    return bool(name) and not Path(name).exists()


def _text_of(path: Path) -> str:
    return read_toml(path) if path.exists() else ""


def _write(path: Path, old_text: str, text: str) -> None:
    if len(text.encode()) > LARGEST_MB * 2**20:
        raise InputError(f"it would be over {LARGEST_MB} MB. Export some kits, and delete them.")
    if old_text and not path.stat().st_mode & stat.S_IWUSR:  # its folder would let it be replaced
        raise InputError("it is read-only. Make it writable, and save again.")
    write_text(path, text)
    if _text_of(path) != old_text:  # `all_or_none` has not yet put the new one in its place
        raise InputError("another program has just written to it. Save again.")


def _changes(config: Config, options: RunOptions, by_hand: Settings) -> dict[str, object]:
    changes, loaded, now = _unsaved(config, options), config.written, config.settings
    if "osc.destinations" in changes:
        changes["osc.destinations"] = _with_hidden_destinations(config)
    # Outputs and a calibration belong to one interface, even if an option named it.
    is_first = options.live and not (loaded.audio.device or by_hand.audio.device)
    if is_first or any(map(is_of_interface, changes)):
        if by_hand.audio.device not in (loaded.audio.device, now.audio.device):
            raise InputError(
                f"its audio.device is now {quoted(by_hand.audio.device)}, but the page has set up "
                f"{quoted(now.audio.device)}. Make them the same, and save again."
            )
        changes |= {key: by_dotted_key(now)[key] for key in _DEVICE}
    return changes


def _with_hidden_destinations(config: Config) -> list[Destination]:
    """Those in the file that --osc has kept off the page stay in it."""
    now, written = config.settings.osc.destinations, config.written.osc.destinations
    shown = {each.address for each in config.on_file.settings.osc.destinations + now}
    own = () if written == Settings().osc.destinations else written
    return [*(each for each in own if each.address not in shown), *now]


def _write_calibration(config: Config, path: Path, by_hand: Settings) -> dict[str, object]:
    """Returns the change that names it, if the configuration at `path` names none."""
    if by_hand.calibration != config.written.calibration:
        raise InputError(
            "it now names another calibration, and the page has made a new one. "
            f"Set calibration back to {quoted(config.written.calibration)}, and save again."
        )
    given = config.settings.calibration
    target = Path(given).absolute() if given else free_name(path.with_name("calibration.toml"))
    save_calibration(config.calibration, target)
    if given and by_hand.calibration:
        return {}
    is_beside = target.absolute().parent == path.absolute().parent
    return {"calibration": target.name if is_beside else str(target)}
