"""Any file in, a `Recording` out. A file's kind is told by its contents, not its name."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from somnolog.basics import wall_clock
from somnolog.errors import InputError
from somnolog.readers.combine import merged, with_leds_exchanged
from somnolog.readers.kinds import Kind, kind_of
from somnolog.readers.options import ReadOptions
from somnolog.recording import Recording

__all__ = ["ReadOptions", "read_recording"]


def read_recording(
    path: str | PathLike[str],
    options: ReadOptions | None = None,
    extras: Sequence[str | PathLike[str]] = (),
) -> Recording:
    """Read a log, an EDF file, a WFDB record or its beat annotations, or a text table.

    `extras` are files whose channels are added to it. A channel named in the options is looked for
    in each file, and must be in one of them.
    """
    options = options or ReadOptions()
    zone = options.timezone and wall_clock.zone_named(options.timezone)
    files = [Path(each) for each in (path, *extras)]
    recording, *others = _read_all(files, options) if extras else [_read(files[0], options)]
    for other in others:
        recording = merged(recording, other)
    if zone and (start := recording.start):
        start = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
        recording = replace(recording, start=start)
    return with_leds_exchanged(recording) if options.swap_leds else recording


def _read_all(files: list[Path], options: ReadOptions) -> list[Recording]:
    """Each file with those of the named channels that it has."""
    from somnolog.readers.names import NoSuchChannelError

    recordings, misses = [], []
    for path in files:
        channels = dict(options.channels)
        while True:
            try:
                recordings.append(_read(path, replace(options, channels=channels)))
                break
            except NoSuchChannelError as miss:
                misses.append(miss.wanted)
                if misses.count(miss.wanted) == len(files):
                    raise
                channels = {role: name for role, name in channels.items() if name != miss.wanted}
    return recordings


def _read(path: Path, options: ReadOptions) -> Recording:
    match kind_of(path):
        case Kind.LOG:
            from somnolog.readers.slog import read_slog

            return read_slog(path)
        case Kind.EDF:
            from somnolog.readers.edf import read_edf as read
        case Kind.WFDB_HEADER:
            from somnolog.readers.physionet import read_record as read
        case Kind.WFDB_ANNOTATIONS:
            from somnolog.readers.physionet import read_beats as read
        case Kind.TABLE:
            from somnolog.readers.text.series import read_tabular as read
        case Kind.XML:
            raise InputError(
                f"{path} is XML, with no ECG, PPG or beats. If it is a hypnogram, give it to "
                "`somnolog compare`"
            )
    return read(path, options)
