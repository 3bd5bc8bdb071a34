"""For a class: EMD mixes the modes of a tone with bursts on it, and the ensemble methods part them.

python examples/class_demo.py
"""

import numpy as np

import ecgviewer

FS = 200
time_s = np.arange(4 * FS) / FS
tone = np.sin(2 * np.pi * 3 * time_s)
bursts = 0.2 * np.sin(2 * np.pi * 40 * time_s) * (time_s % 1 < 0.2)

for method in (ecgviewer.decompose, ecgviewer.eemd, ecgviewer.ceemdan):
    imfs, residue = method(tone + bursts)
    likeness = [np.corrcoef(imf, tone)[0, 1] for imf in imfs]
    best = int(np.argmax(likeness))
    spectrum = ecgviewer.hilbert_spectrum(imfs[best], FS)
    peak_hz = spectrum.frequency_hz[spectrum.marginal.argmax()]
    print(f"{method.__name__}: IMF {best + 1} is most like the tone, r = {likeness[best]:.2f}, at {peak_hz:.1f} Hz")
