"""Audio files as phones and other programs write them."""

import struct

import av
import numpy as np


def encode(path, samples, rate_hz, codec="aac", container=None, **options):
    """Rows of one or two channels."""
    layout = "mono" if samples.shape[1] == 1 else "stereo"
    with av.open(str(path), "w", container, options) as file:
        stream = file.add_stream(codec, rate_hz, layout=layout)
        frame = av.AudioFrame.from_ndarray(np.float32(samples).reshape(1, -1), "flt", layout)
        frame.sample_rate, frame.pts = rate_hz, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def wave(*chunks, kind=b"RIFF", size=None):
    return chunk(kind, b"WAVE" + b"".join(chunks), size)


def format_chunk(rate_hz, channels, bits=32, code=3):
    frame = channels * -(-bits // 8)
    return chunk(
        b"fmt ", struct.pack("<HHIIHH", code, channels, rate_hz, rate_hz * frame, frame, bits)
    )
