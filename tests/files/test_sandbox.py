"""The mounts are as systemd 252 makes them for the system unit, where tests/system meets them."""

import errno
from pathlib import Path

import pytest

from radiodrum.errors import InputError
from radiodrum.files.text import read_text
from radiodrum.system import sandbox

MOUNTS = """\
1 0 254:0 / / ro,nosuid,relatime - ext4 /dev/vda rw
2 1 0:22 /systemd/inaccessible/dir /home ro,nosuid,nodev,noexec - tmpfs tmpfs rw
3 1 254:0 /tmp/systemd-private-0a1b-radiodrum.service-X1/tmp /tmp rw,nosuid - ext4 /dev/vda rw
"""
READ_ONLY = OSError(errno.EROFS, "Read-only file system")


def test_a_hidden_path_is_reported_as_that_and_no_other_is(tmp_path, monkeypatch):
    (tmp_path / "mountinfo").write_text(MOUNTS)
    monkeypatch.setattr(sandbox, "MOUNTS", tmp_path / "mountinfo")
    with pytest.raises(InputError, match=r"sandbox hides /home\. Keep its files in /etc/radiodrum"):
        read_text(Path("/home/nobody/surface.toml"), 1)
    with pytest.raises(InputError, match="No such file"):
        read_text(Path("/homeless/surface.toml"), 1)
    assert "hides /tmp" in sandbox.sandbox_reason("/srv/../tmp/takes")
    assert "read-only" in sandbox.sandbox_reason("/srv/takes", READ_ONLY)


def test_outside_a_sandbox_nothing_is_blamed_on_it():
    assert sandbox.sandbox_reason("/home/nobody", READ_ONLY) is None
