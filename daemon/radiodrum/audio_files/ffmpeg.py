"""Decodes what libsndfile cannot, such as m4a and a video's sound, through the optional PyAV."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from radiodrum.audio_files.decoder import BLOCK_SAMPLES, UndecodableError

# Only containers that hold their own sound. A playlist could name any file or address.
_CONTAINERS = "mov,aac,matroska,asf,amr,ac3,eac3,wv,ape,tta,dsf,avi,mpegts,mpeg,flv,mxf"
_OPTIONS = {
    "format_whitelist": f"{_CONTAINERS},wav,w64,aiff,au,caf,flac,ogg,mp3",
    "protocol_whitelist": "none",
}
_STATE_THEIR_LENGTH = ("mov", "matroska")  # the others' is a guess
_LEAD_S = 0.5  # a decoder needs some packets before its output is right
_NEAR_S = 3.0  # a shorter seek uses held samples or decodes on, which is always exact
_JITTER_S = 0.02  # a larger step in the time stamps is a gap, which is filled with silence
_LONGEST_GAP_S = 600.0  # a larger one is a jump of the clock, and is not filled


class Ffmpeg:
    """Time counts from the first sample, after the encoder's delay if the file states that."""

    def __init__(self, path: Path) -> None:
        self.comment, self.can_seek = "", True
        self.is_cut_short = self.stops_early = self.has_gaps = False
        self._file, self._opened = path.open("rb"), ExitStack()
        try:
            self._open()
            self._measure()
        except BaseException:
            self.close()
            raise

    def _open(self) -> None:
        self._opened.close()
        self._file.seek(0)
        try:
            self._container = av.open(self._file, "r", options=_OPTIONS, metadata_errors="replace")
        except (av.FFmpegError, OSError):
            raise UndecodableError("it is damaged, or was never finished") from None
        self._opened.enter_context(self._container)
        if not self._container.streams.audio:
            raise UndecodableError("it has no sound track")
        # A phone's spatial audio comes beside a plain track, and has no decoder.
        known = [stream for stream in self._container.streams.audio if stream.codec_context]
        if not known:
            raise UndecodableError("its samples are in an encoding that no decoder here knows")
        self._stream, self.tracks = known[0], len(known)
        self._tick_s = float(self._stream.time_base or Fraction(1, av.time_base))

    def _measure(self) -> None:
        first = next(self._frames(), None)
        if first is None or not first.sample_rate:
            raise UndecodableError("none of its sound can be decoded, so it is damaged or locked")
        self.sample_rate_hz, self.channels = first.sample_rate, first.layout.nb_channels
        self._layout, self._origin_s = first.layout, (first.pts or 0) * self._tick_s
        end_s = self._origin_s + first.samples / first.sample_rate
        shift_s = 0.0  # where files were joined, the stamps begin again
        for packet in self._packets():
            if packet.pts is not None:
                start_s = packet.pts * self._tick_s + shift_s
                if not -_LEAD_S < start_s - end_s < _LONGEST_GAP_S:
                    shift_s, start_s = shift_s + end_s - start_s, end_s
                end_s = max(end_s, start_s + (packet.duration or 0) * self._tick_s)
        self._has_one_clock = not shift_s
        self.length = round((end_s - self._origin_s) * self.sample_rate_hz)
        if self._container.format.name.startswith(_STATE_THEIR_LENGTH):
            self.is_cut_short |= end_s < self._stated_s() - _LEAD_S
        self._restart(0)

    def _stated_s(self) -> float:
        if self._stream.duration:
            return self._stream.duration * self._tick_s
        is_alone = len(self._container.streams) == 1  # or the picture may outlast the sound
        return (self._container.duration or 0) / av.time_base if is_alone else 0.0

    def _packets(self) -> Iterator["av.Packet[av.AudioStream]"]:
        try:
            yield from self._container.demux(self._stream)
        except (av.FFmpegError, OSError, IndexError):  # the last is for a stream that began late
            self.is_cut_short = True

    def _frames(self) -> Iterator[av.AudioFrame]:
        for packet in self._packets():
            with suppress(av.FFmpegError):  # what is lost shows as a gap in the times
                yield from self._stream.decode(packet)

    def _restart(self, sample: int) -> None:
        """Seeks to just before `sample`, or reopens the file, which is the only exact rewind."""
        from_s, is_placed = sample / self.sample_rate_hz - _LEAD_S, False
        if from_s > _NEAR_S and self._has_one_clock:
            with suppress(av.FFmpegError):
                tick = math.floor((self._origin_s + from_s) / self._tick_s)
                self._container.seek(tick, stream=self._stream)
                is_placed = True
        if not is_placed:
            self._open()
        self._held = np.zeros((0, self.channels), np.float32)
        self._held_from = self._at = sample
        self._pieces = self._placed(None if is_placed else 0)

    def _placed(self, at: int | None) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """Each frame's place, and its samples at the first frame's rate and in its channels."""
        rate_hz, shape = self.sample_rate_hz, None
        for frame in self._frames():
            stamp_s = math.nan if frame.pts is None else frame.pts * self._tick_s - self._origin_s
            if at is None:
                at = self._at if frame.pts is None else round(stamp_s * rate_hz)
            elif _JITTER_S < stamp_s - at / rate_hz < _LONGEST_GAP_S:
                before, at, self.has_gaps = at, round(stamp_s * rate_hz), True
                for place in range(before, at, BLOCK_SAMPLES):  # so `read` fills a block at a time
                    yield place, np.zeros((0, self.channels), np.float32)
            if (own := (frame.format.name, frame.layout.name, frame.sample_rate)) != shape:
                shape, converter = own, av.AudioResampler("flt", self._layout, rate_hz)
            frame.pts = None
            with suppress(av.FFmpegError, ValueError):
                for converted in converter.resample(frame):
                    samples = converted.to_ndarray().reshape(-1, self.channels)
                    yield at, np.asarray(samples, np.float32)
                    at += len(samples)

    def read(self, count: int) -> NDArray[np.float32]:
        end = min(self._at + count, self.length)
        kept_from = max(self._held_from, self._at - round(_NEAR_S * self.sample_rate_hz))
        if (reached := self._held_from + len(self._held)) < end:
            pieces, reached = [self._held[kept_from - self._held_from :]], max(reached, kept_from)
            for at, samples in self._pieces:
                if at + len(samples) > reached:
                    gap = np.zeros((max(at - reached, 0), self.channels), np.float32)
                    pieces += [gap, samples[max(reached - at, 0) :]]
                    reached = at + len(samples)
                if reached >= end:
                    break
            self._held = np.concatenate(pieces)
            self._held_from = kept_from
        block = self._held[self._at - self._held_from : max(end - self._held_from, 0)]
        self._at += len(block)
        return block

    def seek(self, sample: int) -> None:
        ahead_s = (sample - self._held_from - len(self._held)) / self.sample_rate_hz
        if sample < self._held_from or (ahead_s > _NEAR_S and self._has_one_clock):
            self._restart(sample)
        self._at = sample

    def close(self) -> None:
        self._opened.close()
        self._file.close()
