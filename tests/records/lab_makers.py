"""Small laboratory exports and archives, laid out by their makers' descriptions, with an ECG that has beats."""

import gzip
import io
import json
import struct
import zipfile

import h5py
import numpy as np
import openpyxl
import soundfile

from tests.records import makers

FS = 250
TIMES_S = np.arange(6 * FS) / FS
_PHASE_S = TIMES_S % 0.8
ECG_MV = np.round(
    np.exp(-(((_PHASE_S - 0.3) / 0.015) ** 2))
    + 0.25 * np.exp(-(((_PHASE_S - 0.55) / 0.06) ** 2))
    + np.random.default_rng(0).normal(0, 0.005, len(TIMES_S)),
    3,
)
ECG_UV = np.rint(ECG_MV * 1000).astype("<i2")
BREATH = np.round(np.sin(1.5 * TIMES_S), 4)
PULSE = np.round(np.exp(-(((_PHASE_S - 0.4) / 0.13) ** 2)), 4)
NOISE = np.round(np.random.default_rng(1).normal(0, 0.02, len(TIMES_S)), 4)


def rows(*columns, separator="\t"):
    return "".join(
        separator.join(map(str, row)) + "\n" for row in zip(*(np.asarray(c).tolist() for c in columns), strict=True)
    )


def labchart(timed=True, days=44257.5, ranges="10.000 V\t2.000 mV", ecg=ECG_MV):
    head = f"Interval=\t4 ms\nExcelDateTime=\t{days:.16e}\t02/03/2021 12:00:00\nTimeFormat=\tStartOfBlock\n"
    head += f"DateFormat=\t\nChannelTitle=\tBreath\tECG\nRange=\t{ranges}\n"
    lines = rows(*[TIMES_S] * timed, BREATH, ecg).splitlines()
    lines[70] += "\t#* Drug given, 5 mg"
    return head + "\n".join(lines) + "\n"


def labchart_matlab():
    count = len(ECG_MV)
    starts = np.array([[1, 2 * count + 1], [count + 1, 3 * count + 1]], float)
    return makers.matlab(
        {
            "data": np.concatenate([BREATH, ECG_MV / 1000] * 2),
            "datastart": starts,
            "dataend": starts + count - 1,
            "samplerate": np.full((2, 2), 250.0),
            "titles": np.array(["Breath", "ECG   "]),
            "unittext": np.array(["V"]),
            "unittextmap": np.ones((2, 2)),
            "blocktimes": 738217.5 + np.array([0, 10]) / 86_400,
        },
        format="4",
    )


def acqknowledge(timed=True, separator="\t"):
    head = "rest.acq\nRecording on: 2021-03-02 12:00:00.000\n4 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\n"
    head += ("min\t" * timed + "CH1\tCH2\t\n" + "\t" * timed + "1500\t1500\t\n").replace("\t", separator)
    return head + rows(*[TIMES_S / 60] * timed, BREATH, ECG_MV, separator=separator)


def openbci(kept=slice(None), ecg=ECG_UV):
    count = np.arange(len(ecg))
    stamps = 1614686400 + (count // 120 + 1) * 0.48 + count % 120 * 2e-4
    columns = count % 256, ecg + 40_000.0, np.full(len(count), -187500.02), NOISE * 1000, 0 * count, stamps
    head = "%OpenBCI Raw EXG Data\n%Number of channels = 3\n%Sample Rate = 250 Hz\n"
    head += "Sample Index, EXG Channel 0, EXG Channel 1, EXG Channel 2, Accel Channel 0, Timestamp\n"
    return head + rows(*(column[kept] for column in columns), separator=", ")


def brainflow():
    count = np.arange(1500)
    stamps = 1614686400 + (count // 120 + 1) * 0.48
    return rows(count % 256.0, ECG_UV * 1.0, *[0 * TIMES_S - 187500.022] * 7, *[0 * TIMES_S] * 13, stamps, 0 * TIMES_S)


def bard():
    head = "[Header]\nFile Type: 1\nChannels exported: 3\nSamples per channel: 1500\nSample Rate: 250Hz\n"
    for number, label in enumerate(("CS 1-2", "II", "HIS d"), 1):
        head += f"Channel #:   {number}\nLabel: {label}\nRange: 5mv \nLow: .5Hz\nSample rate: 250Hz\n"
    counts = np.rint(ECG_MV * 32768 / 5).astype(int)
    return f"{head}[Data]\n" + rows(-counts, counts, 2 * counts, separator=",")


def prucka():
    info = "Patient = Test Patient\nNumber of Channel = 2\nPoints for Each Channel = 1500\n"
    info += "Data Sampling Rate = 250 points/second\nStart Time = 3/2/2021 12:00:00 PM\n"
    info += "Channel Number  Channel Label\n2\t\tII\n75\t\tABL d\n"
    return {"x.txt": rows(np.arange(1500), ECG_MV, -ECG_MV, separator=" "), "x.inf": info}


def bids():
    about = {"SamplingFrequency": FS, "Columns": ["respiratory", "cardiac"], "cardiac": {"Units": "mV"}}
    return {
        "a_physio.tsv.gz": gzip.compress(rows(BREATH, ECG_MV).encode(), mtime=0),
        "a_physio.json": json.dumps(about),
    }


def brainvision(orientation="MULTIPLEXED"):
    counts = np.array([NOISE * 1000, 2 * ECG_UV]).astype("<i2")
    head = "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=x.eeg\nMarkerFile=x.vmrk\n"
    head += f"DataFormat=BINARY\nDataOrientation={orientation}\nNumberOfChannels=2\nSamplingInterval=4000\n"
    head += (
        "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\nCh1=Fp1,,1\nCh2=EKG,,0.5,µV\n[Coordinates]\nCh1=1,0,0\n"
    )
    marks = "Mk1=New Segment,,1,1,0,20210302120000000000\nMk2=Stimulus,S 1,501,1,0\n"
    return {"x.vhdr": head, "x.eeg": (counts.T if orientation == "MULTIPLEXED" else counts).tobytes(), "x.vmrk": marks}


def brainvision_text():
    files = brainvision()
    files["x.vhdr"] = files["x.vhdr"].replace("BINARY", "ASCII").replace("BinaryFormat=INT_16", "SkipLines=1")
    return files | {"x.eeg": "Fp1 EKG\n" + rows(NOISE, 2.0 * ECG_UV, separator=" ").replace(".", ",")}


def biopac():
    """A Windows file of AcqKnowledge 3.7, with one channel of 16 bits."""
    graph, channel = bytearray(1894), bytearray(252)
    struct.pack_into("<hiihhhd", graph, 0, 0, 38, len(graph), 1, 0, 0, 4.0)
    struct.pack_into("<ih40s", channel, 0, len(channel), 1, b"ECG")
    struct.pack_into("<20sidd", channel, 68, b"mV", len(ECG_UV), 0.001, 0.0)
    struct.pack_into("<h", channel, 250, 1)
    return bytes(graph + channel) + struct.pack("<4h", 4, 0, 2, 2) + ECG_UV.tobytes() + bytes(64)


def saved(save):
    save(buffer := io.BytesIO())
    return buffer.getvalue()


def wav(repeats=1):
    return saved(lambda file: soundfile.write(file, ECG_UV.repeat(repeats), FS * repeats, format="WAV"))


def npz():
    return saved(lambda file: np.savez(file, resp=BREATH[::5], fs_resp=50, ecg=ECG_MV, fs_ecg=FS, units="mV"))


def hdf5(fill, userblock_size=0):
    def save(file):
        with h5py.File(file, "w", userblock_size=userblock_size) as tree:
            fill(tree)

    return saved(save)


def opensignals_hdf5():
    def fill(tree):
        device = tree.create_group("00:07")
        device.attrs.update(
            {"device": "biosignalsplux", "sampling rate": FS, "resolution": [16, 16], "date": "2021-3-2"}
        )
        device["raw/nSeq"] = np.arange(1500)[:, None]
        for number, (sensor, values) in enumerate([("RESPIRATION", BREATH), ("ECG", ECG_MV)], 1):
            device[f"raw/channel_{number}"] = np.rint((values * 1019 / 3000 + 0.5) * 2**16).astype("u2")[:, None]
            device[f"raw/channel_{number}"].attrs.update({"sensor": sensor, "label": f"CH{number}"})

    return hdf5(fill)


def matlab_7_3():
    def text(group, name, value):
        group[name] = np.array([[ord(letter)] for letter in value], "u2")
        group[name].attrs["MATLAB_class"] = np.bytes_("char")
        return group[name].ref

    def fill(tree):
        tree["data"], tree["fs"] = np.array([ECG_MV, -ECG_MV]).T, [[250.0]]
        text(tree, "units", "mV")
        hidden = tree.create_group("#refs#")
        tree["labels"] = np.array([[text(hidden, "a", "II")], [text(hidden, "b", "EMG")]], h5py.ref_dtype)

    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + hdf5(fill, 512)[128:]


def sheets(by_title):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, own_rows in by_title.items():
        sheet = book.create_sheet(title)
        for row in own_rows:
            sheet.append(row)
    return saved(book.save)


def workbook(count=1500):
    signal = [["Ward 3"], [], ["Time (s)", "II (mV)"], *np.c_[TIMES_S, ECG_MV][:count].tolist()]
    return sheets({"Sheet": [["Notes", 1]], "Signal": signal})


def fhir_xml():
    data = '<origin><value value="0"/><code value="mV"/></origin><period value="4"/>'
    data += f'<data value="{" ".join(map(str, ECG_MV))}"/>'
    observation = f"<Observation><component><valueSampledData>{data}</valueSampledData></component></Observation>"
    return f'<Bundle xmlns="http://hl7.org/fhir"><entry><resource>{observation}</resource></entry></Bundle>'


def fhir(period=4, at="2021-03-02T12:00:00Z"):
    def part(values):
        data = {"origin": {"value": 0, "code": "uV"}, "period": period, "factor": 0.5, "dimensions": 1}
        data["data"] = " ".join(map(str, 2 * values))
        return {"code": {"coding": [{"code": "131330"}]}, "valueSampledData": data}

    rate = {"code": {"coding": [{"code": "8867-4"}]}, "valueQuantity": {"value": 75}}
    parts = [rate, part(ECG_UV[:700]), part(ECG_UV[700:])]
    return {"resourceType": "Observation", "effectiveDateTime": at, "component": parts}


def wfdb(name="r", folder=""):
    return {
        f"{name}.hea": f"{folder}r 1 250 1500\n{folder}r.dat 16 1000/mV 16 0 0 0 0 II\n",
        f"{name}.dat": ECG_UV.tobytes(),
    }


def plain_table():
    return "time_s,II\n" + rows(TIMES_S, ECG_MV, separator=",")


def zipped(files):
    def save(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)

    return saved(save)


def write(folder, files):
    """Write the files, and return the path of the first."""
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / next(iter(files))


def as_files(content):
    return content if isinstance(content, dict) else {"x.bin": content}


LABCHART = "Interval=\t0.004 s\nChannelTitle=\tBreath\tECG\nRange=\t10.000 V\t2.000 mV\n"
ACQKNOWLEDGE = "rest.acq\n4 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\n"
ECG_KIT = {"desc": np.array(["PPG", "II "]), "freq": 250, "units": np.array(["uV"] * 2), "gain": 2, "adczero": 10}
BIOPAC = {"labels": np.array(["RSP", "ECG"]), "units": np.array(["Volts", "mV   "]), "isi": 4, "isi_units": "ms"}
EEGLAB = {"srate": 250, "unit": "mV", "chanlocs": np.array([("Cz",), ("ECG",)], [("labels", object)])}
# Each holds ECG_MV as its one lead, beside other signals.
FILES = {
    "LabChart": lambda: labchart(),
    "LabChart without times": lambda: labchart(timed=False),
    "LabChart with decimal commas": lambda: labchart().replace(".", ",").replace("\n", "\r\n"),
    "AcqKnowledge": lambda: acqknowledge(),
    "AcqKnowledge without times": lambda: acqknowledge(False, ","),
    "LabChart with spaces": lambda: labchart().replace("\t", "   "),
    "LabChart with spaces under its header": lambda: LABCHART + rows(TIMES_S, BREATH, ECG_MV, separator=" "),
    "LabChart with dates": lambda: LABCHART + rows(TIMES_S, ["02/03/2021"] * 1500, BREATH, ECG_MV),
    "LabChart with event markers": lambda: LABCHART + rows(TIMES_S, BREATH, ECG_MV, 0 * TIMES_S),
    "LabChart with a rate that begins late": lambda: (
        LABCHART.replace("ECG", "ECG\tRate") + rows(TIMES_S, BREATH, ECG_MV, [""] * 300 + ["75"] * 1200)
    ),
    "AcqKnowledge as its maker's example has it": lambda: (
        f"{ACQKNOWLEDGE}ms CH0 CH1\n1500 1500\n" + rows(1000 * TIMES_S, BREATH, ECG_MV, separator=",")
    ),
    "AcqKnowledge with a slower ECG": lambda: (
        ACQKNOWLEDGE.replace("4 msec", "2 msec")
        + "CH1,CH2,\n3000 samples,1500 samples,\n"
        + rows(BREATH.repeat(2), [*map(str, ECG_MV), *[""] * 1500], separator=",")
    ),
    "AcqKnowledge from a spreadsheet": lambda: acqknowledge().replace("\t1500\t1500", "\t1,500\t1.5E+03"),
    "BrainFlow": brainflow,
    "BrainFlow from a spreadsheet": lambda: brainflow().replace("\t", ";").replace(".0;", ";").replace(".", ","),
    "Bard": bard,
    "Bard with catheters named like leads": lambda: bard().replace("CS 1-2", "CS1").replace("HIS d", "D1"),
    "BIDS with an inherited description": lambda: dict(
        zip(("sub-01_task-a_physio.tsv.gz", "task-a_physio.json"), bids().values(), strict=True)
    ),
    "BrainVision as text": brainvision_text,
    "xlsx with a longer sheet of breathing": lambda: sheets(
        {
            "A": [["Time (s)", "Resp"], *([n / 100, n % 9] for n in range(1600))],
            "B": [["Time (s)", "II (mV)"], *np.c_[TIMES_S, ECG_MV].tolist()],
        }
    ),
    "xlsx with a row for each lead": lambda: sheets({"A": [["Time (s)", *TIMES_S], ["II (mV)", *ECG_MV]]}),
    "xlsx with CSV in one column": lambda: sheets({"A": [[line] for line in plain_table().split()]}),
    "FHIR in XML": fhir_xml,
    "FHIR with a line for each resource": lambda: f"{json.dumps(fhir(8, '2020-01-01'))}\n{json.dumps(fhir())}\n",
    "FHIR under a key": lambda: json.dumps({"a1": fhir()}),
    "JSON by lead": lambda: json.dumps(
        {
            "fs": "250 Hz",
            "all": [{"name": "Pleth", "data": list(PULSE)}, {"name": "II", "unit": "mV", "data": list(ECG_MV)}],
        }
    ),
    "JSON by row": lambda: json.dumps(
        {"unit": "mV", "rows": [{"t": at_s, "ecg": mv} for at_s, mv in zip(TIMES_S, ECG_MV, strict=True)]}
    ),
    "a zip file with a note": lambda: zipped({"a.csv": plain_table(), "notes.txt": "Taken at 12:00.\n"}),
    "a heart rate beside the sampling rate": lambda: makers.matlab(
        {"ecg": ECG_MV, "ecg_rate": 75, "rate": 75, "fs": 250, "unit": "mV"}
    ),
    "structures that alone name their signals": lambda: makers.matlab(
        {"ppg": {"v": PULSE, "fs": 125}, "ekg": {"v": ECG_MV, "fs": 250, "unit": "mV"}}
    ),
    "a structure of rates": lambda: makers.matlab(
        {"pleth": {"y": PULSE}, "ecg": {"y": ECG_MV, "unit": "mV"}, "samplingrate": {"pleth": 100, "ecg": 250}}
    ),
    "Prucka": prucka,
    "BIDS": bids,
    "BIDS in a zip file": lambda: zipped({f"sub-01/{name}": own for name, own in bids().items()}),
    "BrainVision": brainvision,
    "BrainVision by channel": lambda: brainvision("VECTORIZED"),
    "Biopac": biopac,
    "npz": npz,
    "OpenSignals HDF5": opensignals_hdf5,
    "HDF5": lambda: hdf5(lambda tree: tree.create_dataset("a/ecg", data=ECG_MV).attrs.update(fs=250, unit="mV")),
    "xlsx": workbook,
    "FHIR": lambda: json.dumps(fhir()),
    "FHIR with its period in seconds": lambda: json.dumps(fhir(0.004)),
    "JSON": lambda: json.dumps({"fs": 250, "unit": "mV", "ecg": ECG_MV.tolist()}),
    "gzip": lambda: gzip.compress(plain_table().encode(), mtime=0),
    "WFDB in a zip file": lambda: zipped({"README.txt": "", "__MACOSX/._r.hea": "", **wfdb("a/r")}),
    "WFDB with a stale folder": lambda: wfdb(folder="old/2/"),
    "WFDB with a stale drive": lambda: wfdb(folder="C:\\old\\"),
    "two structures": lambda: makers.matlab(
        {"ecg": {"data": ECG_MV, "fs": 250, "units": "mV"}, "resp": {"data": np.tile(BREATH, 2), "fs": 100}}
    ),
    "two structures without telling names": lambda: makers.matlab(
        {"a": {"data": ECG_MV, "fs": 250, "units": "mV"}, "b": {"data": np.tile(BREATH, 2), "fs": 100}}
    ),
    "ecg-kit": lambda: makers.matlab({"signal": np.c_[PULSE, 2 * ECG_UV + 10], "header": ECG_KIT}),
    "Biopac for MATLAB": lambda: makers.matlab({"data": np.c_[BREATH, ECG_MV], **BIOPAC}),
    "EEGLAB": lambda: makers.matlab({"EEG": {"data": np.array([NOISE, ECG_MV]), **EEGLAB}}),
    "MATLAB 7.3 with a cell of names": matlab_7_3,
}
