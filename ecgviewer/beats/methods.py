"""The choice of a method for each step from signal to classed beats. Light to import."""

from dataclasses import dataclass

NETWORK = "network"
TITLES = {
    "detector": {
        NETWORK: "Network, all leads",
        "pan-tompkins": "Pan and Tompkins",
        "wavelet": "Wavelet, Khandait",
        "emd": "EMD, Mandkan and Singla",
        "hilbert": "Hilbert envelope, Mandkan and Singla",
    },
    "delineator": {NETWORK: "Network, all leads", "wavelet": "Wavelet, Khandait", "slope": "Slope walk, Munjal"},
    "classifier": {NETWORK: "Network, with the patient's own beats", "khandait": "N, V or other, Khandait"},
}


@dataclass(frozen=True)
class Methods:
    """The name of the method for each step, from `TITLES`. An unknown name raises `ValueError`."""

    detector: str = NETWORK
    delineator: str = NETWORK
    classifier: str = NETWORK

    def __post_init__(self) -> None:
        for step, names in TITLES.items():
            if getattr(self, step) not in names:
                raise ValueError(f"unknown {step} {getattr(self, step)!r}; choose from {', '.join(names)}")
