"""Small files of each format, laid out by their specifications."""

import base64
import binascii
import io
import struct
import zlib

import numpy as np
import pydicom
from pydicom.dataset import Dataset, FileMetaDataset
from scipy.io import savemat

FS = 250
COUNTS = np.rint(400 * np.sin(np.arange(2 * 1000).reshape(2, -1) ** 1.3 / 200)).astype("<i2")  # of 5 µV
SIGNALS_MV = COUNTS / 200


def edf(channels, *, records=None, onsets=None, notes=b"", bdf=False, record_s=1, patient="X X X X", kind=None):
    """A channel is a label, a unit, and counts of 5 of that unit as record by sample."""
    held, width = len(channels[0][2]) if channels else 1, 3 if bdf else 2
    rows = [(label, unit, -5000, 5000, -1000, 1000, counts.shape[1]) for label, unit, counts in channels]
    rows.append((f"{'B' if bdf else 'E'}DF Annotations", "", -1, 1, -32768, 32767, 60))

    def field(value, size):
        return str(value).encode("latin-1").ljust(size)

    head = (b"\xffBIOSEMI" if bdf else field(0, 8)) + field(patient, 80) + field("Startdate 02-MAR-2020 X X X", 80)
    head += b"02.03.2014.30.05" + field(256 * (len(rows) + 1), 8) + field(kind or f"EDF+{'D' if onsets else 'C'}", 44)
    head += field(held if records is None else records, 8) + field(record_s, 8) + field(len(rows), 4)
    for column, size in [(0, 16), (None, 80), (1, 8), (2, 8), (3, 8), (4, 8), (5, 8), (None, 80), (6, 8), (None, 32)]:
        head += b"".join(field("" if column is None else row[column], size) for row in rows)
    for place in range(held):
        for *_, counts in channels:
            head += counts[place].astype("<i4").view("u1").reshape(-1, 4)[:, :width].tobytes()
        onset = onsets[place] if onsets else place * record_s
        head += (f"+{onset}\x14\x14\0".encode() + notes * (place == 0)).ljust(60 * width, b"\0")
    return head


def plain_edf(**options):
    return edf([("ECG II", "uV", COUNTS[0].reshape(4, -1)), ("ECG V1", "uV", COUNTS[1].reshape(4, -1))], **options)


def ishne(claimed=1000, mark=b"ISHNE1.0", body=None):
    head = bytearray(522)
    head[:8], head[28:31], head[108:110] = mark, b"Ada", b"A7"
    struct.pack_into("<4i", head, 10, 6, claimed, 522, 528)
    struct.pack_into("<15h", head, 128, 2, 0, 3, 3, 1970, 2, 3, 2020, 1, 1, 2021, 14, 30, 5, 2)
    for place, values in [(158, (6, 11)), (206, (5000, 5000)), (272, (FS,))]:
        struct.pack_into(f"<{len(values)}h", head, place, *values)
    return bytes(head) + b"remark" + (COUNTS.T.tobytes() if body is None else body)


def kardia():
    blocks = {
        b"info": b"2020-03-02T14:30:05-04:00".ljust(264, b"\0"),
        b"fmt ": struct.pack("<BHHBH", 1, FS, 5000, 0, 0),
    }
    parts = (
        name + struct.pack("<I", len(own)) + own
        for name, own in (blocks | {b"ecg ": COUNTS[0].tobytes(), b"ecg2": COUNTS[1].tobytes()}).items()
    )
    return b"ALIVE\0\0\0\4\0\0\0" + b"".join(part + struct.pack("<I", sum(part)) for part in parts)


def scp(claimed=1000):
    def sealed(rest):
        return struct.pack("<H", binascii.crc_hqx(rest, 0xFFFF)) + rest

    def section(number, body):
        return sealed(
            struct.pack("<HIBB", number, 16 + len(body), 20, 20) + (b"SCPECG" if number == 0 else bytes(6)) + body
        )

    bodies = {
        1: b"\x19\4\0" + struct.pack("<HBB", 2020, 3, 2) + b"\x1a\3\0\x0e\x1e\5\xff\0\0",
        3: b"\2\x14" + b"".join(struct.pack("<IIB", 1, claimed, code) for code in (2, 3)),
        6: struct.pack("<HHBB2H", 5000, 4000, 0, 0, 2000, 2000) + COUNTS.tobytes(),
    }
    parts, table, at = {n: section(n, body) for n, body in bodies.items()}, struct.pack("<HII", 0, 136, 7), 143
    for number in range(1, 12):
        table += struct.pack("<HII", number, size := len(parts.get(number, b"")), at if size else 0)
        at += size
    return sealed(struct.pack("<I", at - 1) + section(0, table) + b"".join(parts.values()))


def dicom(counts=COUNTS, padding=None, claimed=1000):
    def code(value, meaning):
        item = Dataset()
        item.CodeValue, item.CodeMeaning = value, meaning
        return [item]

    def group(originality, own, length):
        item = Dataset()
        item.WaveformOriginality, item.SamplingFrequency, item.NumberOfWaveformSamples = originality, FS, length
        item.WaveformBitsAllocated, item.WaveformSampleInterpretation = 16, "SS"
        item.ChannelDefinitionSequence = [Dataset(), Dataset()]
        for channel, number in zip(item.ChannelDefinitionSequence, (2, 3), strict=True):
            channel.ChannelSourceSequence = code(f"5.6.3-9-{number}", "Elvezetes")
            channel.ChannelSensitivityUnitsSequence = code("uV", "microvolt")
            channel.ChannelSensitivity, channel.ChannelSensitivityCorrectionFactor = 2.5, 2
        if padding is not None:
            item.add_new("WaveformPaddingValue", "OW", struct.pack("<h", padding))
        item.add_new("WaveformData", "OW", own.T.tobytes())
        return item

    dataset = Dataset()
    dataset.SOPClassUID, dataset.SOPInstanceUID = "1.2.840.10008.5.1.4.1.1.9.1.1", "1.2.3"
    dataset.AcquisitionDateTime, dataset.PatientAge, dataset.PatientSex = "20200302143005", "049Y", "F"
    dataset.WaveformSequence = [group("DERIVED", counts[:, :300], 300), group("ORIGINAL", counts, claimed)]
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    dataset.save_as(buffer := io.BytesIO(), enforce_file_format=True)
    return buffer.getvalue()


def aecg(sets=(("20200302143005", {"II": COUNTS[0], "V1": COUNTS[1]}),)):
    def sequence(code, value):
        return f'<component><sequence><code code="{code}"/><value>{value}</value></sequence></component>'

    scale = '<origin value="0.5" unit="mV"/><scale value="5" unit="uV"/>'
    text = "".join(
        "<component><sequenceSet>"
        + sequence("TIME_ABSOLUTE", f'<head value="{head}"/><increment value="4" unit="ms"/>')
        + "".join(
            sequence(f"MDC_ECG_LEAD_{name}", f"{scale}<digits>{' '.join(map(str, own - 100))}</digits>")
            for name, own in leads.items()
        )
        + "</sequenceSet></component>"
        for head, leads in sets
    )
    start = '<effectiveTime><low value="20200302143005"/></effectiveTime>'
    series = f"<component><series>{start}{text}</series></component>"
    return f'<AnnotatedECG xmlns="urn:hl7-org:v3">{series}</AnnotatedECG>'.encode()


def muse(names=("II", "V1")):
    leads = "".join(
        f"<LeadData><LeadID>{name}</LeadID><LeadAmplitudeUnitsPerBit>5</LeadAmplitudeUnitsPerBit>"
        f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadDataCRC32>{zlib.crc32(own)}</LeadDataCRC32>"
        f"<WaveFormData>{base64.b64encode(own).decode()}</WaveFormData></LeadData>"
        for name, own in ((name, COUNTS[place % 2].tobytes()) for place, name in enumerate(names))
    )
    test = "<AcquisitionDate>03-02-2020</AcquisitionDate><AcquisitionTime>14:30:05</AcquisitionTime>"
    return (
        f'<?xml version="1.0"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG><TestDemographics>{test}'
        f"</TestDemographics><Waveform><WaveformType>Rhythm</WaveformType><SampleBase>{FS}</SampleBase>{leads}"
        "</Waveform></RestingECG>"
    ).encode()


def sierra(counts=COUNTS, names="II V1", fs=FS):
    about = f'numberofleads="{len(counts)}" leadlabels="{names}" durationperchannel="{1000 * counts.shape[1] // fs}"'
    return (
        "<restingecgdata><documentinfo><documenttype>PhilipsECG</documenttype><documentversion>1.04</documentversion>"
        f'</documentinfo><dataacquisition date="2020-03-02" time="14:30:05"><signalcharacteristics><samplingrate>{fs}'
        "</samplingrate><resolution>5</resolution></signalcharacteristics></dataacquisition><waveforms>"
        f'<parsedwaveforms dataencoding="Base64" samplespersecond="{fs}" resolution="5" {about}>'
        f"{base64.b64encode(counts.astype('<i2').tobytes()).decode()}</parsedwaveforms></waveforms></restingecgdata>"
    ).encode("utf-16")


def matlab(variables=None, **options):
    usual = {"ecg": SIGNALS_MV.T, "Fs": FS, "units": "mV", "leads": np.array(["II", "V1"], object)}
    savemat(buffer := io.BytesIO(), variables or usual, **options)
    return buffer.getvalue()


def table(heading="time_s,II,V1", row="{s:.3f},{a},{b}"):
    cells = ({"n": n, "s": n / FS, "ms": 4 * n, "a": a, "b": b} for n, (a, b) in enumerate(SIGNALS_MV.T.tolist()))
    lines = (row(**each) if callable(row) else row.format(**each) for each in cells)
    return "\n".join([heading, *lines]).lstrip("\n") + "\n"


def apple(rate="513.625 hertz", mark="."):
    head = 'Name,A Patient\nDate of Birth,"3 Mar 1970"\nRecorded Date,2020-03-02 14:30:05 +0100\nDevice,"Watch6,1"\n'
    values = (f"{value:.10g}".replace(".", mark) for value in COUNTS[0] * 5.0 + 0.125)
    return f"{head}Sample Rate,{rate}\n\n\nLead,Lead I\nUnit,µV\n\n" + "\n".join(values) + "\n"


def opensignals(dropped=()):
    about = (
        '{"x": {"sensor": ["EDA", "ECG"], "label": ["A1", "A2"], "column": ["nSeq", "I1", "A1", "A2"], "device": '
        '"bitalino_rev", "sampling rate": 100, "resolution": [4, 1, 10, 10], "date": "2020-3-2", "time": "14:30:5.1"}}'
    )
    rows = (f"{n % 16}\t0\t9\t{512 + count}\t" for n, count in enumerate(COUNTS[0]) if n not in dropped)
    return "\n".join(["# OpenSignals Text File Format", f"# {about}", "# EndOfHeader", *rows]) + "\n"
