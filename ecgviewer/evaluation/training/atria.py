"""What the network for the atria is made of, and what it learns from."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from ecgviewer.dsp.unet import FOLD, layer_shapes
from ecgviewer.evaluation.databases import Entry, find_database, list_records
from ecgviewer.evaluation.training.atrial_examples import Stock, atria_batch
from ecgviewer.evaluation.training.atrial_sources import atrial_source, bare_source, cut_kits, ventricular_waves
from ecgviewer.evaluation.training.corruption import Noises
from ecgviewer.evaluation.training.examples import Batch
from ecgviewer.evaluation.training.fitting import Recipe
from ecgviewer.evaluation.training.sources import Source, noise_signals
from ecgviewer.records.synthetic import Synthesis, synthesise

WIDTHS = (16, 24, 32, 40, 40)
LEADS_IN_BATCH = 40
MOST_RECORDS = 3000  # of one database
SYNTHETIC_KITS = 60
SHARES = {"long": 0.24, "sinus": 0.24, "ectopy": 0.07, "AFIB": 0.2, "AFLT": 0.04, "A": 0.08, "hand-held": 0.13}


def _group(entry: Entry) -> str:
    if entry.database == "cinc2017":
        return "A" if "A" in entry.statements else "hand-held"
    if entry.database in ("mitdb", "svdb"):
        return "long"
    ectopy = entry.statements & {"PAC", "PVC", "SVARR", "SARRH", "BIGU", "1AVB", "STACH"}
    return min(entry.statements & {"AFIB", "AFLT"}, default="ectopy" if ectopy else "sinus")


def gather_stock(data: Path) -> Stock:
    entries = list_records(data, "chapman", "validation")
    for database in ("ptbxl", "chapman", "cinc2017", "mitdb", "svdb"):
        entries += list_records(data, database, "train")[:MOST_RECORDS]
    groups, kits = defaultdict[str, list[Source]](list), []
    for entry, found in zip(entries, Parallel(-1)(map(delayed(atrial_source), entries)), strict=True):
        if found:
            groups[_group(entry)].append(found[0])
            kits += found[1]
    for seed in range(SYNTHETIC_KITS):
        source, beats = bare_source(synthesise(Synthesis(10, qrs_s=0.07 + seed / 1000, seed=2000 + seed)).record)
        kits += cut_kits(source, beats)
    ventricular = [wave for source in groups["long"] + groups["ectopy"] for wave in ventricular_waves(source)]
    pool = [(SHARES[name], group) for name, group in groups.items() if group]
    return Stock(pool, kits, ventricular, Noises(noise_signals(find_database(data, "nstdb"))))


def atria_recipe(stock: Stock) -> Recipe:
    random = np.random.default_rng(0)

    def draw() -> Batch:
        leads = int(random.choice([1, 2, 6], p=[0.35, 0.5, 0.15]))
        return atria_batch(stock, random, LEADS_IN_BATCH // (leads + 1) * 3 // 2, leads)

    return Recipe(layer_shapes(3, WIDTHS, 3 * FOLD), draw, (1.0, 0.15, 0.15))
