"""Explains the faults that macOS's privacy settings cause, since macOS gives no reason for them."""

import errno
import socket
import sys


def silent_inputs() -> str:
    """A program that may not use the microphone gets exact zeros from every input."""
    lead = "the inputs are digitally silent"
    if sys.platform != "darwin":
        return f"{lead}. Unmute them, or check audio.antenna_inputs."
    return (
        f"{lead}, as they are when macOS denies the microphone. {_allow('Microphone')} If it was "
        "allowed already, unmute the inputs, or check audio.antenna_inputs."
    )


def local_network_advice(error: OSError, host: str) -> str:
    """Empty unless a denial could have caused this error. Apple's TN3179 lists what is denied."""
    if isinstance(error, socket.gaierror):
        may_be_denied = host.lower().removesuffix(".").endswith(".local")
    else:
        may_be_denied = error.errno == errno.EHOSTUNREACH
    if sys.platform != "darwin" or not may_be_denied:
        return ""
    return f"macOS may be denying the local network. {_allow('Local Network')}"


def _allow(permission: str) -> str:
    return (
        "Allow radiodrum, or the terminal that runs it, under System Settings, Privacy & Security, "
        f"{permission}, and start it again. If the service is not listed there, run "
        "`radiodrum install` again."
    )
