"""The supervisor's answers to its workers."""

from collections import defaultdict
from unittest.mock import MagicMock, call

import pytest

from radiodrum.ipc.commands import Change, Panic, Reload, Request, TapTempo
from radiodrum.ipc.messages import Answer
from radiodrum.ipc.options import RunOptions
from radiodrum.ipc.roles import Role
from radiodrum.supervisor.config_store import ConfigStore, load_config
from radiodrum.supervisor.dispatcher import Dispatcher
from radiodrum.supervisor.systemd import Notifier


@pytest.fixture
def workers():
    children = defaultdict(MagicMock)
    return MagicMock(must_go_on=False, __getitem__=lambda _, role: children[role])


def run(workers, *commands):
    def configure(_, config, __):
        workers[Role.MONITOR].send(config.revision)

    options = RunOptions(simulated=True)
    store = ConfigStore(options, load_config(options), Notifier(), configure)
    Dispatcher(store, workers, None, None).run(commands, 5.0)


def test_each_request_is_answered_by_its_id_after_the_revision_that_it_made(workers):
    commands = Change({"tempo.enabled": False}), TapTempo(0), Change({"midi.kit": "baton"})
    run(workers, *(Request(each, Role.MONITOR, n) for n, each in enumerate(commands)))
    refusal = "the tempo is not followed. Set tempo.enabled in the configuration."
    sent = [1, Answer(0), Answer(1, refusal), 2, Answer(2)]
    assert workers[Role.MONITOR].send.call_args_list == list(map(call, sent))


def test_a_pedals_choice_is_in_force_at_once_but_its_answer_waits_so_as_to_slow_a_flood(workers):
    run(workers, Request(Change({"midi.kit": "baton"}), Role.MIDI))
    workers[Role.MONITOR].send.assert_called_once_with(1)
    workers[Role.MIDI].send_at.assert_called_once_with(Answer(), pytest.approx(5.025))


def test_a_flood_of_panics_and_reloads_costs_one_of_each_and_keeps_the_change_after_it(workers):
    run(workers, *[Panic(), Reload()] * 50, Request(Change({"midi.kit": "baton"})))
    workers.panic.assert_called_once_with()
    workers[Role.MIDI].send.assert_called_once_with(Reload())
    assert workers[Role.MONITOR].send.call_args_list == [call(1), call(Answer())]
