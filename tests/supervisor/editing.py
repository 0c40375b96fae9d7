"""The page's editor and the supervisor's store, joined without processes or threads."""

import base64
import json
import pickle

from radiodrum.ipc.commands import Change, Reload, Saved
from radiodrum.ipc.options import RunOptions
from radiodrum.supervisor.config_store import ConfigStore, load_config
from radiodrum.supervisor.systemd import Notifier
from radiodrum.workers.monitor.editor import Editor
from radiodrum.workers.monitor.requests import parse_request


class Page:
    """`meanwhile` reaches the supervisor just before the editor's next command does."""

    def __init__(self, config_path=None, **options):
        asked, self.heard, self.meanwhile = RunOptions(config_path, **options), [], None
        self._store = ConfigStore(asked, load_config(asked), Notifier(), self._configure)
        self._editor = Editor(asked, self.config, self._obey, self.heard.append)
        self.first = self.settings

    @property
    def config(self):
        return self._store.config

    @property
    def settings(self):
        return self.config.settings

    def _configure(self, _, config, __):
        self._editor.follow(pickle.loads(pickle.dumps(config)))

    def _obey(self, command):
        if earlier := self.meanwhile:
            self.meanwhile = None
            self._obey(earlier)
        match command:
            case Change():
                self._store.change(command)
            case Reload(keeping):
                self._store.reload(keeping)
            case Saved():
                self._store.note_saved(command)
        self._store.commit()

    def from_elsewhere(self, command):
        """As by OSC, or from a pedal."""
        self._obey(command)
        self._editor.carry_out(None)

    def change(self, settings, calibration=None):
        self.from_elsewhere(Change(settings, calibration))

    def ask(self, kind, **fields):
        """Returns the report that answers it."""
        self._editor.carry_out(parse_request(json.dumps({"type": kind, "id": "q", **fields})))
        assert self.heard[-1]["answered"] == fields.get("id", "q")
        return self.heard[-1]

    def last(self, kind):
        return next(each for each in reversed(self.heard) if each["type"] == kind)

    def send_file(self, data):
        return self.ask("ImportKits", data=base64.b64encode(data).decode())

    def save(self):
        assert self.ask("Save")["refusal"] == ""

    @property
    def unsaved(self):
        return self.ask("Hello")["unsaved"]
