"""A kit on a surface of one metre by one, and sticks to play it."""

from radiodrum.events import Position, Scale, Whack
from radiodrum.kit.player import KitPlayer
from radiodrum.midi.output import MidiOutput
from radiodrum.settings.kit import Kit

SCALE = Scale(width_m=1, depth_m=1, height_m=0.5, full_speed_m_s=5)


class PlayedKit:
    """A kit with an output of its own. Each method gives the messages that it has sent."""

    def __init__(self, kit, scale, messages_per_s):
        self._output = MidiOutput(messages_per_s)
        self._player = KitPlayer(kit, scale, self._output)
        self.parameters, self.take_cues = self._output.parameters, self._player.take_cues
        self.change, self.greeting = self._player.change, self._player.resend_state

    def _send(self, messages, now_s):
        self._output.send(messages, now_s)
        return messages

    def whack(self, whack, now_s):
        return self._send(self._player.whack(whack, now_s), now_s)

    def position(self, position, now_s, touching=False):
        return self._send(self._player.position(position, now_s, touching=touching), now_s)

    @property
    def due_s(self):
        return self._output.due_s

    def poll(self, now_s):
        return self._send(self._output.poll(now_s) + self._player.settle(), now_s)

    def release(self):
        return self._output.release() + self._player.settle()

    def close(self):
        return self._output.release() + self._player.close()


def player(**keys):
    return PlayedKit(Kit(**keys), SCALE, 1000)


def whack(x=0.5, y=0.5, speed=5.0, stick=1):
    return Whack(0, 0, stick, x, y, speed)


def drained(player, now_s):
    return [message for step in range(20) for message in player.poll(now_s + 0.004 * step)]


class Player:
    """It keeps the time. Each method gives the messages that are sent while it acts."""

    def __init__(self, *zones, **keys):
        self.player, self.now_s = player(zones=zones, **keys), 0.0
        self._places = {}
        self.player.greeting()

    def strike(self, x=0.5, y=0.5, speed=5.0, stick=1):
        """The stick stays down."""
        self._places[stick] = x, y, 0.0, 0.0
        return self.player.whack(whack(x, y, speed, stick), self.now_s)

    def move(self, x, y, z_m, stick=1, speed=0.0):
        self._places[stick] = x, y, z_m, speed
        return self.wait(0.05)

    def put_away(self, stick=1):
        del self._places[stick]
        return self.wait(0.3)

    def change(self, *zones, **keys):
        return self.player.change(Kit(zones=zones, **keys), SCALE)

    def wait(self, seconds):
        sent = []
        for _ in range(round(seconds / 0.005)):
            self.now_s += 0.005
            for stick, place in self._places.items():
                sent += self.player.position(Position(self.now_s, stick, *place), self.now_s)
            sent += self.player.poll(self.now_s)
        return sent
