import socket

from radiodrum.ipc.link import Link


def test_a_long_text_arrives_every_time_and_crosses_only_once():
    ours, theirs = socket.socketpair()
    sender, receiver, sizes = Link(ours), Link(theirs), []
    texts = [digit * 20_000 for digit in "001234501"]
    for number, text in enumerate(texts):
        sender.send((number, text))
        sizes.append(len(theirs.recv(1 << 16, socket.MSG_PEEK)))
        assert list(receiver.receive()) == [(number, text)]
    assert sizes[1] < 100 < 20_000 < sizes[0]
    sender.close()
    receiver.close()
