"""Shows the sticks and their whacks in a terminal, or as plain lines in a pipe."""

import sys
from collections import deque
from collections.abc import Sequence

from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from radiodrum.events import STICKS, Position, Scale, Whack
from radiodrum.ipc.events import Positions, ScorePlace, TimedWhack
from radiodrum.ipc.pipe import Pipe
from radiodrum.supervisor.logs import Spool

_COLUMNS, _ROWS, _BAR = 54, 12, 20
_COLOURS = {1: "cyan", 2: "yellow"}
_RIPPLE_S, _GONE_S, _LINE_EVERY_S = 0.3, 0.2, 1.0
_DRAW_EVERY_S, _STALE_S = 0.025, 1.0


class TerminalView:
    """In a terminal it also takes over standard error, so that the log appears above it."""

    def __init__(self, scale: Scale, title: str) -> None:
        self._spool = Spool(1, sys.stdout)
        self._scale, self._console = scale, Console(file=self._spool, highlight=False)
        self._console.print(Text(title), soft_wrap=True)
        self._newest: dict[int, tuple[float, Position]] = {}
        self._touching: Sequence[int] = ()
        self._whacks: deque[tuple[float, Whack]] = deque(maxlen=4)
        self._due_s = self._line_due_s = 0.0
        self._score_lines: list[Text] = []  # one, if a score is conducted
        self._live = Live(console=self._console, auto_refresh=False)
        if self._console.is_terminal:
            self._live.start()

    def step(self, inbox: Pipe, now_s: float) -> float:
        """Returns when to call again."""
        if isinstance(self._spool.error, BrokenPipeError):  # as in `radiodrum demo | head`
            raise self._spool.error
        if now_s >= self._due_s:
            self._due_s = now_s + _DRAW_EVERY_S
            events = [event for _, event in inbox.receive(_STALE_S)]
            whacks = [event.whack for event in events if isinstance(event, TimedWhack)]
            moves = [event for event in events if isinstance(event, Positions)]
            self._touching = moves[-1].touching if moves else self._touching
            for place in (event for event in events if isinstance(event, ScorePlace)):
                self._show_place(place)
            self._show(whacks, [position for each in moves for position in each.positions], now_s)
        return self._due_s

    def _show_place(self, place: ScorePlace) -> None:
        where = f"bar {place.bar} of {place.bars}  beat {place.beat} of {place.beats_per_bar}"
        self._score_lines = [Text(f"score    {where}  {place.state}", "green")]
        if not self._live.is_started:
            self._console.print(*self._score_lines, soft_wrap=True)

    def _show(self, whacks: Sequence[Whack], positions: Sequence[Position], now_s: float) -> None:
        self._newest |= {position.stick: (now_s, position) for position in positions}
        self._whacks.extend((now_s, whack) for whack in whacks)
        present = {s: p for s, (seen_s, p) in self._newest.items() if now_s - seen_s < _GONE_S}
        if self._live.is_started:
            if not self._spool.is_behind:  # a terminal that is paused or slow skips pictures
                self._live.update(self._picture(present, now_s), refresh=True)
            return
        lines = [self._whack_line(whack) for whack in whacks]
        if present and now_s >= self._line_due_s:
            self._line_due_s = now_s + _LINE_EVERY_S
            lines += [self._stick_line(stick, present.get(stick)) for stick in STICKS]
        for line in lines:
            self._console.print(line, soft_wrap=True)

    def close(self) -> None:
        self._live.stop()
        self._spool.close()

    def _picture(self, present: dict[int, Position], now_s: float) -> Group:
        marks: dict[tuple[int, int], tuple[str, str]] = {}
        for when_s, whack in self._whacks:
            if now_s - when_s < _RIPPLE_S:
                row, column = self._cell(whack)
                reach = 2 + round(3 * (now_s - when_s) / _RIPPLE_S)
                for offset, mark in ((-reach, "("), (0, "*"), (reach, ")")):
                    marks[row, column + offset] = mark, _COLOURS[whack.stick]
        for stick, position in present.items():
            marks[self._cell(position)] = str(stick), f"bold reverse {_COLOURS[stick]}"
        surface = Text("\n").join(
            Text.assemble(*(marks.get((row, column), " ") for column in range(_COLUMNS)))
            for row in range(_ROWS)
        )
        return Group(
            Panel(surface, title="the surface, from above", expand=False, padding=0),
            *self._score_lines,
            *(self._stick_line(stick, present.get(stick)) for stick in STICKS),
            *(self._whack_line(whack) for _, whack in reversed(self._whacks)),
        )

    def _cell(self, event: Position | Whack) -> tuple[int, int]:
        x, y = self._scale.place(event)
        return round((1 - y) * (_ROWS - 1)), round(x * (_COLUMNS - 1))

    def _stick_line(self, stick: int, position: Position | None) -> Text:
        if position is None:
            return Text(f"stick {stick}  out of range", "dim")
        (x, y), z = self._scale.place(position), self._scale.height(position)
        if stick in self._touching:
            gauge = f"pressure {position.pressure:.2f}  {'=' * round(position.pressure * _BAR)}"
        else:
            gauge = f"z {z:.2f}         {'#' * round(z * _BAR)}"
        return Text(f"stick {stick}  x {x:.2f}  y {y:.2f}  {gauge}", _COLOURS[stick])

    def _whack_line(self, whack: Whack) -> Text:
        (x, y), strength = self._scale.place(whack), self._scale.strength(whack.speed_m_s)
        bar = "*" * round(strength * _BAR)
        line = f"whack {whack.stick}  x {x:.2f}  y {y:.2f}  strength {strength:.2f}  {bar}"
        return Text(line, _COLOURS[whack.stick])
