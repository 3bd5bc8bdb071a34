"""WAV and FLAC, through soundfile. A sound file has no unit, so its values are the recorder's counts."""

from pathlib import Path

import numpy as np
import soundfile

from ecgviewer.records.channels import Channel, check_channel_count, check_size, check_value_count, held_record
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.hints import Hints
from ecgviewer.records.record import HIGHEST_FS, Record

MOST_BYTES = 2_000_000_000
LOWERED_FS = 1000  # about what a sound card's rate is brought down to
BLOCK_FRAMES = 1 << 12
BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}


def open_sound(path: Path, hints: Hints) -> Record:
    """Open a sound file whose samples are the ECG itself. A rate past the limit is lowered by taking means."""
    check_size(path, MOST_BYTES, "a sound file")
    with blaming(path, "a WAV or FLAC file"), soundfile.SoundFile(path) as file:
        check_channel_count(path, file.channels)
        step = round(file.samplerate / LOWERED_FS) if file.samplerate > HIGHEST_FS else 1
        check_value_count(path, file.frames // step * file.channels)
        means = [np.empty((0, file.channels))]
        while len(block := file.read(min(BLOCK_FRAMES * step, file.frames), always_2d=True)) >= step:
            means.append(block[: len(block) // step * step].reshape(-1, step, file.channels).mean(axis=1))
        signals = np.concatenate(means).T * 2.0 ** (BITS.get(file.subtype, 1) - 1)
        fs = file.samplerate / step
        warnings = [f"It is stored at {file.samplerate:,} Hz and read at {fs:g} Hz."] * (step > 1)
    channels = [Channel("", "", fs)] * len(signals)
    return held_record(path, channels, list(signals), hints, "any", "ask", warnings=warnings)
