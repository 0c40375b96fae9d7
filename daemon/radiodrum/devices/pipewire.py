"""PipeWire's nodes, as `pw-dump` gives their properties, and the devices that they make.

Its JACK interface does not tell which node a port is on, nor what that node is. The names, aliases
and flags that hint at it differ from one version to the next.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from itertools import product
from typing import Any

from radiodrum.devices.cards import Card
from radiodrum.devices.device import Device, Host
from radiodrum.system.jack_client import JackClient
from radiodrum.system.programs import output_of


@dataclass(eq=False)
class Node:
    properties: dict[str, Any]
    ports: list[dict[str, Any]] = field(default_factory=list)  # the properties of each
    fed_by: list["Node"] = field(default_factory=list)

    def __getitem__(self, key: str) -> str:
        """As text, although pw-dump makes a number of whatever looks like one."""
        return str(self.properties.get(key, ""))

    @property
    def title(self) -> str:
        """As a JACK patchbay shows it."""
        own = self["node.description"] or self["node.nick"] or self["node.name"]
        program = self["application.name"]
        return f"{program}/{own}" if program not in ("", own) else own

    @property
    def is_inner(self) -> bool:
        """The card beneath a profile that splits it, or the stream behind a virtual device."""
        kind = self["media.class"]
        is_behind = kind.startswith("Stream/") and "node.link-group" in self.properties
        return kind.endswith("/Internal") or is_behind

    def card(self, cards: Sequence[Card]) -> Card | None:
        number = self["api.alsa.pcm.card"] or self["alsa.card"]
        pcm = self["api.alsa.pcm.device"] or self["alsa.device"] or "0"
        return next((card for card in cards if card.address == f"hw:{number},{pcm}"), None)

    @property
    def sinks(self) -> list[str]:
        """The serial numbers of its outputs. What feeds a virtual source is none of them."""
        is_source = self["media.class"].startswith("Audio/Source")
        return [] if is_source else _serials(self.ports, "in")

    @property
    def sources(self) -> list[str]:
        """Those of its inputs. A monitor only repeats an output, except on a virtual source."""
        is_source = self["media.class"].startswith(("Audio/Source", "Audio/Duplex"))
        return _serials([p for p in self.ports if is_source or not p.get("port.monitor")], "out")


def _serials(ports: Sequence[dict[str, Any]], direction: str) -> list[str]:
    in_order = sorted(ports, key=lambda port: port.get("port.id", 0))
    return [str(port["object.serial"]) for port in in_order if port["port.direction"] == direction]


def _dumped() -> list[dict[str, Any]]:
    """If the graph changes meanwhile, a list of the changes comes before or after the whole."""
    text = output_of("pw-dump").strip()
    objects: dict[int, dict[str, Any]] = {}
    with suppress(ValueError):
        while text:
            listed, end = json.JSONDecoder(strict=False).raw_decode(text)
            objects |= {each["id"]: each for each in listed}
            text = text[end:].lstrip()
    return [each for each in objects.values() if (each.get("info") or {}).get("props")]


def nodes() -> list[Node]:
    """Oldest first. There are none if PipeWire does not answer."""
    by_kind: dict[str, dict[int, Any]] = defaultdict(dict)
    for each in _dumped():
        by_kind[each["type"].rpartition(":")[2]][each["id"]] = each["info"]
    found = {number: Node(info["props"]) for number, info in by_kind["Node"].items()}
    for port in by_kind["Port"].values():
        if node := found.get(port["props"].get("node.id")):
            node.ports.append(port["props"])
    for link in by_kind["Link"].values():
        with suppress(KeyError):
            found[link["input-node-id"]].fed_by.append(found[link["output-node-id"]])
    return sorted(found.values(), key=lambda node: int(node["object.serial"]))


def _joined(alike: Sequence[Node]) -> Iterator[tuple[Node, Node]]:
    """For each device among nodes of one title, the node with its inputs and that with its outputs.

    Nothing but their names says which of two identical sources belongs with which sink.
    """

    def likeness(pair: tuple[Node, Node]) -> float:
        return SequenceMatcher(None, pair[0]["node.name"], pair[1]["node.name"]).ratio()

    left = list(alike)
    pairs = product([n for n in alike if not n.sinks], [n for n in alike if not n.sources])
    for source, sink in sorted(pairs, key=likeness, reverse=True):
        if source in left and sink in left:
            left.remove(source)
            left.remove(sink)
            yield source, sink
    yield from ((node, node) for node in left)


def devices_of(found: Sequence[Node], bare: Device, cards: Sequence[Card]) -> Iterator[Device]:
    """`bare` has what all the devices of this server share."""
    groups = defaultdict(list)
    for node in found:
        if (node.sources or node.sinks) and not node.is_inner:
            groups[node.title, node.card(cards)].append(node)
    for (title, card), alike in groups.items():
        joined = list(_joined(alike))
        names = [sink["node.name"] for _, sink in joined]
        for (source, sink), name in zip(joined, names, strict=True):
            profile = sink["device.profile.name"]  # none if the card is used as it is
            yield replace(
                bare.with_ports(source.sources, sink.sinks),
                name=title,
                card=card,
                node=name if names.count(name) == 1 else "",
                is_pro_audio=not profile or profile.startswith("pro-"),
            )


class DeviceList:
    """It asks PipeWire again only when an audio port has come or gone, so it is cheap to poll."""

    def __init__(self) -> None:
        self._serials: Collection[str] = ()
        self._nodes: list[Node] = []

    def devices(self, client: JackClient, cards: Sequence[Card]) -> list[Device]:
        serials = client.names_by_key(is_audio=True).keys()
        if serials != self._serials or not self._nodes:
            self._serials, self._nodes = serials, nodes()
            for node in self._nodes:
                node.ports = [p for p in node.ports if str(p["object.serial"]) in serials]
        bare = Device("", Host.PIPEWIRE, rates_hz=(client.rate_hz,), server=client.server.address)
        return list(devices_of(self._nodes, bare, cards))
