"""Builds the guests' disks: Debian 12, and on it what the manual tells a user to type."""

import re
import shutil
import subprocess
from pathlib import Path

PROJECT = Path(__file__).parents[2]
# A machine as its owner has it before they hear of radiodrum, and what the tests need.
_BASE = """
apt-get install linux-image-amd64 systemd-sysv libnss-systemd udev dbus kmod procps sudo \
    ca-certificates alsa-utils python3-pytest python3-aiohttp
useradd -m -G audio musician
echo 'musician ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/musician
systemctl mask serial-getty@ttyS0.service getty-static.service getty@tty1.service
systemctl enable tests.service
"""
_DESKTOP = "apt-get install pipewire wireplumber pipewire-alsa dbus-user-session libpam-systemd"
_BACKPORTS = """
cd /etc/apt
sed -n 's/ bookworm / bookworm-backports /p' sources.list > sources.list.d/backports.list
printf '%s\\n' 'Package: src:pipewire src:wireplumber' 'Pin: release n=bookworm-backports' \
    'Pin-Priority: 900' > preferences.d/pipewire
apt-get update
"""
# Each machine's kind, which gives its steps from the manual and its tests, and its own packages.
MACHINES = {
    "dedicated": ("dedicated", ""),
    "desktop": ("desktop", _DESKTOP),
    "backports": ("desktop", _BACKPORTS + _DESKTOP),
}
_INSTALLING = {
    "dedicated": ("service.md", "On a dedicated machine"),
    "desktop": ("first-sound.md", "Install radiodrum", "Hear a synth", "Save"),
}
_FILES = {
    "usr/sbin/policy-rc.d": "#!/bin/sh\nexit 101\n",
    "etc/dpkg/dpkg.cfg.d/fast": "force-unsafe-io\n",
    "etc/apt/apt.conf.d/unattended": 'APT::Get::Assume-Yes "1";\nAPT::Install-Recommends "0";\n',
    "etc/pip.conf": "[global]\ncert = /etc/ssl/host.crt\n",
    "etc/hostname": "guest\n",
    "etc/hosts": "127.0.0.1 localhost guest\n",
    "etc/fstab": "share /share 9p trans=virtio,version=9p2000.L,msize=262144 0 0\n",
    "etc/systemd/system/tests.service": """
[Unit]
RequiresMountsFor=/share
After=multi-user.target
SuccessAction=poweroff-force
FailureAction=poweroff-force
[Service]
Environment=HOME=/root LANG=C.UTF-8
ExecStart=/bin/sh -c 'sh /share/run.sh 2>&1 | cat >/dev/ttyS0; sync'
[Install]
WantedBy=multi-user.target
""",
}
# The mounts are private to the command, and vanish with it.
_ENTER = """
mount -t proc proc "$0/proc"; mount --rbind /dev "$0/dev"; mount -t tmpfs tmpfs "$0/dev/shm"
exec chroot "$0" env -i HOME=/root LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive \
    PATH=/usr/sbin:/usr/bin:/sbin:/bin "$@"
"""


def _run(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, **options)


def _inside(root, script, user="root"):
    shell = ["runuser", "-u", user, "--", "sh", "-exc", script]
    _run("unshare", "--mount", "--ipc", "sh", "-ec", _ENTER, root, *shell)


def manual_steps(kind):
    """The first block of commands under each of its headings. The tests run `systemctl` later."""
    page, *headings = _INSTALLING[kind]
    text = (PROJECT / "docs" / page).read_text()
    blocks = (rf"^#+ (?:\d+\. )?{heading}$.*?```sh\n(.*?)```" for heading in headings)
    steps = "".join(re.search(block, text, re.S | re.M)[1] for block in blocks)
    return re.sub(r"(?m)^systemctl .*\n", "", steps)


def _made_once(root, make):
    if not root.exists():
        partial = root.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        make(partial)
        partial.rename(root)
    return root


def _bootstrap(root):
    """From this machine's own mirror, if it is a Debian 12."""
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Release: bookworm"]
    mirror = _run(*query, "Origin: Debian", capture_output=True, text=True).stdout.split()[:1]
    _run("debootstrap", "--variant=minbase", "bookworm", root, *mirror)
    for folder in ("share", "etc/ssl", "etc/systemd/system"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    for name, text in _FILES.items():
        (root / name).write_text(text)
    (root / "usr/sbin/policy-rc.d").chmod(0o755)
    with (root / "etc/hosts").open("a") as hosts:
        hosts.write(Path("/etc/hosts").read_text())
    shutil.copy("/etc/resolv.conf", root / "etc")
    shutil.copy("/etc/ssl/certs/ca-certificates.crt", root / "etc/ssl/host.crt")
    _inside(root, _BASE)


def base(folder):
    return _made_once(folder / "base", _bootstrap)


def _machine(folder, name):
    def make(root):
        _run("cp", "-a", base(folder), root)
        _inside(root, MACHINES[name][1])

    return _made_once(folder / name, make)


def _copy_project(root):
    """The files that git knows or would add, as they are now."""
    shutil.rmtree(root / "src", ignore_errors=True)
    (root / "src").mkdir()
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = _run(*listing, cwd=PROJECT, capture_output=True, text=True).stdout.split("\0")
    for name in (name for name in names if (PROJECT / name).is_file()):
        (root / "src" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(PROJECT / name, root / "src" / name, follow_symlinks=False)


def build(folder, name):
    """The disk of one of the machines. Downloads are kept in `folder`."""
    root, kind = _machine(folder, name), MACHINES[name][0]
    _copy_project(root)
    user = "root" if kind == "dedicated" else "musician"
    _inside(root, f"chown -R {user} /src")
    _inside(root, "cd /src; PATH=$PATH:~/.local/bin\n" + manual_steps(kind), user)
    _inside(root, "cc -O2 -o /usr/local/bin/surface /src/tests/system/surface.c -lm; apt-get clean")
    disk = folder / f"{name}.img"
    disk.unlink(missing_ok=True)
    _run("mke2fs", "-q", "-t", "ext4", "-d", root, disk, "4G")
    return disk
