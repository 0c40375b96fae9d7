"""The daemon's processes, and the states that it can be in."""

from enum import StrEnum


class Role(StrEnum):
    SUPERVISOR = "supervisor"
    AUDIO = "audio"
    MIDI = "midi"
    TEMPO = "tempo"
    CONDUCTOR = "conductor"
    PARTIALS = "partials"
    MONITOR = "monitor"


WORKERS: tuple[Role, ...] = tuple(role for role in Role if role is not Role.SUPERVISOR)


class State(StrEnum):
    """As /radiodrum/status sends it."""

    STARTING = "starting"
    RUNNING = "running"
    WAITING = "waiting"
    STOPPED = "stopped"
