"""CSV, TSV and text."""

import datetime as dt

import numpy as np
import pytest

from ecgviewer import RecordError, analyse, open_record
from ecgviewer.records.formats import plain_rows, table_body
from ecgviewer.records.formats.own_csv import write_signal_csv
from ecgviewer.records.record import ArrayRecord, Lead
from tests.builders import synthetic
from tests.records.makers import COUNTS, SIGNALS_MV, apple, opensignals, table

MV = "Time,II (mV),V1 (mV)"


def european(text):
    return text.replace(",", ";").replace(".", ",")


def stamp(s):
    return dt.datetime(2020, 3, 2, 23, 59, 58) + dt.timedelta(seconds=s)


SAVED = {
    "semicolons and decimal commas": european(table()),
    "quoted decimal commas": '"' + european(table()).replace(";", '","').replace("\n", '"\n"')[:-1],
    "tabs, and one at the end": table().replace(",", "\t").replace("\n", "\t\n"),
    "bars": table().replace(",", " | "),
    "aligned": table("Time (s)   II (mV)   V1 (mV)", "{s:8.3f} {a:9.3f} {b:9.3f}"),
    "spaces and decimal commas": table("time_s II V1", "{s:.3f} {a} {b}").replace(".", ","),
    "UTF-16": table().replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": table().encode("utf-16-be"),
    "a mark, and old line ends": table().replace("\n", "\r").encode("utf-8-sig"),
    "a code page": table(
        "Zeit [ms];Ableitung II [µV];V1 [µV]", lambda ms, a, b, **_: f"{ms};{a * 1000:g};{b * 1000:g}"
    ).encode("cp1252"),
    "thousands": table("t (ms)\tII (uV)\tV1 (uV)", lambda ms, a, b, **_: f"{ms:,}\t{a * 1000:,.0f}\t{b * 1000:,.0f}"),
    "European thousands": table(
        "t;II/uV;V1/uV", lambda ms, a, b, **_: f"{ms:,};{a * 1000:,.1f};{b * 1000:,.1f}"
    ).translate(str.maketrans(",.", ".,")),
    "titles": "sep=,\nWard 3,,\nWeight,70\nHeight,180\nBed,4\nRoom,12\nVisit,2\n2020\n\n,,\n" + table(),
    "a units row": table("Time,II,V1\n(s),(V),(V)", lambda s, a, b, **_: f"{s},{a / 1000:.4E},{b / 1000:.4E}"),
    "a unit above": table("ECG in mV\nTime,II,V1"),
    "empty rows": table().replace("\n", "\n\n").replace("\n1.000", "\n,,\n \n1.000"),
    "a footer and a repeated heading": table().replace("\n2.000", "\ntime_s,II,V1\n2.000") + "# end\n",
    "capitals": table("TIME_MS,ii_MV,v1_MV", "{ms},{a},{b}"),
    "a time without a unit": table(MV, lambda ms, a, b, **_: f"{1_583_000_000_000_000 + 1000 * ms},{a},{b}"),
    "ISO stamps over midnight": table(MV, lambda s, a, b, **_: f"{stamp(s).isoformat()}+01:00,{a},{b}"),
    "a date and a clock": table(
        "Date;Time;II [mV];V1 [mV]", lambda s, a, b, **_: f"{stamp(s):%d.%m.%Y;%I:%M:%S,%f %p};{a};{b}"
    ),
    "a spreadsheet's days": table(MV, lambda s, a, b, **_: f"{45356.5 + s / 86_400:.11f},{a},{b}"),
    "a coarse clock": table(MV, lambda n, a, b, **_: f"{n // 25 / 10},{a},{b}"),
    "PhysioNet's": table("'Elapsed time','II','V1'\n'hh:mm:ss.mmm','mV','mV'", "'0:{s:06.3f}',{a},{b}"),
    "PhysioNet's intervals": table("'sample interval','II','V1'\n'0.004 sec','mV','mV'", "{n},{a},{b}"),
    "a rate above": table("# Sampling rate: 250 Hz\n# Low pass: 40 Hz\nII (mV),V1 (mV)", "{a},{b}"),
    "row numbers and remarks": table(",time_s,II,V1,remark", "{n},{s},{a},{b},fine"),
    "a row for each lead": "\n".join(
        ",".join(map(str, row)) for row in zip(*(line.split(",") for line in table().split()), strict=True)
    ),
}


@pytest.mark.parametrize("least_bytes_for_pandas", [0, 10**6])
@pytest.mark.parametrize("name", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(opening, monkeypatch, name, least_bytes_for_pandas):
    monkeypatch.setattr(plain_rows, "PANDAS_BYTES", (least_bytes_for_pandas, 10**7))
    monkeypatch.setattr(table_body, "BLOCK_CELLS", 900)
    record = opening(SAVED[name], "x.txt")
    assert (record.fs, record.leads, record.warnings) == (250, (Lead("II"), Lead("V1")), ())
    np.testing.assert_allclose(record.read(), SIGNALS_MV, atol=1e-9)


def test_stamps_and_title_rows_give_the_start_and_the_patient(opening):
    record = opening("Age,54\nSex,F\n" + SAVED["ISO stamps over midnight"])
    assert (record.start_date, record.start_time) == (dt.date(2020, 3, 2), dt.time(23, 59, 58))
    assert opening(SAVED["a date and a clock"]).start_date == dt.date(2020, 3, 2)
    assert (record.patient.age_years, record.patient.sex, opening(SAVED["PhysioNet's"]).start_time) == (
        54,
        "female",
        None,
    )


@pytest.mark.parametrize(
    "text",
    [
        table("", "{a}"),
        table("ECG", "{a}").replace(".", ","),
        table("sample,ecg", "{n},{a}"),
        table("Time,ECG", "{n},{a}"),
    ],
    ids=range(4),
)
def test_an_unknown_rate_is_never_guessed(opening, text):
    with pytest.raises(RecordError, match="pass --fs HZ and --unit"):
        opening(text)
    record = opening(text, fs=200, unit="uV")
    assert (record.fs, record.leads[0].unit, record.warnings) == (200, "mV", ())
    np.testing.assert_allclose(record.read(), SIGNALS_MV[:1] / 1000)


def test_an_unknown_unit_is_never_guessed_silently(opening):
    counts = opening(table("Timestamp,Count", lambda ms, a, **_: f"{ms},{a * 200:.0f}"))
    assert (counts.leads, "--unit" in counts.warnings[0]) == ((Lead("Count", "a.u."),), True)
    np.testing.assert_array_equal(counts.read(), COUNTS[:1])
    assert opening(table(row=lambda s, a, b, **_: f"{s},{a * 1000},{b * 1000}")).leads[0].unit == "a.u."
    named = opening(table("Time,II,V1"))
    assert (named.leads[0].unit, "taken for" in named.warnings[0]) == ("mV", True)


def test_without_times_a_run_of_empty_rows_is_a_gap(opening):
    text = table("II,V1", lambda n, a, b, **_: "," if 100 <= n < 200 else f"{a},{b}" + ("\n," if n == 500 else ""))
    record = opening(text, fs=250, unit="mV")
    assert (record.samples, np.flatnonzero(np.isnan(record.read()[0])).tolist()) == (1000, list(range(100, 200)))


def test_what_a_file_states_outranks_the_hints(opening):
    record = opening(table(MV), fs=500, unit="V")
    assert (record.fs, len(record.warnings)) == (250, 2)
    np.testing.assert_allclose(record.read(), SIGNALS_MV)


def test_dropped_packets_are_gaps_and_not_pauses(opening):
    signal_uv = synthetic(duration_s=60, fs=130, heart_rate_bpm=60).record.read()[0] * 1000
    kept = np.delete(np.arange(7800), np.r_[1460:2117, 5000:5073])
    rows = (
        f"{stamp(n // 73 * 0.56).isoformat()};{599_630_059_061_536_896 + round(n * 1e9 / 130)};{signal_uv[n]:.0f}"
        for n in kept
    )
    record = opening("\n".join(["Phone timestamp;sensor timestamp [ns];ecg [uV]", *rows]))
    assert (record.fs, record.warnings) == (130, ("It has 2 gaps, of 5.62 s in all.",))
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(record.read()[0])), kept)
    assert {finding.code for finding in analyse(record).findings} == {"unreadable"}


@pytest.mark.parametrize("fs", [128, 360, 512])
def test_one_lost_row_shows_through_rounded_times(opening, fs):
    record = opening(
        "\n".join(["time (ms),ECG (mV)", *(f"{round(n * 1000 / fs)},0.5" for n in range(3000) if n != 1234)])
    )
    assert (record.fs, np.flatnonzero(np.isnan(record.read())).tolist()) == (fs, [1234])


@pytest.mark.parametrize(
    "text",
    [
        apple(),
        apple("513,625\xa0Hertz", ","),
        apple('"513,625 Гц"', ",").replace("\n", ",\r\n"),
        apple().replace(",", ";"),
    ],
    ids=range(4),
)
def test_apple_watch(opening, text):
    record = opening(text)
    assert (record.fs, record.leads, record.patient.age_years, record.warnings) == (513.625, (Lead("I"),), 49, ())
    np.testing.assert_allclose(record.read()[0], SIGNALS_MV[0] + 0.000125)


def test_opensignals(opening):
    record = opening(opensignals(dropped=range(30, 35)))
    expected = COUNTS[0] * 3 / 1024
    expected[30:35] = np.nan
    assert (record.fs, record.leads, record.start_time) == (100, (Lead("A2"),), dt.time(14, 30, 5))
    np.testing.assert_allclose(record.read()[0], expected)


def test_a_footer_or_a_cut_line_is_left_out_with_a_warning(opening):
    for text in (table() + "Total,1,2\nEnd of file\n", table() + "4.000,0."):
        record = opening(text)
        assert (record.samples, "line 1,002" in record.warnings[0]) == (1000, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time_s,II\n0,1", "fewer than two"),
        ("time_s,II\n", "no table of numbers"),
        (table().replace("\n0.000", "\nx"), "line 2 has 'x'"),
        (table().replace("\n0.400,", "\n0.400,about "), "line 102 has 'about"),
        (table().replace("\n0.400,", "\n0.400,1,"), "line 102 has 4 cells"),
        (table().replace(".", ","), "line 1 names 3 columns"),
        (table().replace("\n2.", "\n0."), "go back at line 502; pass --fs"),
        (table(row=lambda s, a, b, **_: f"{s**1.2},{a},{b}"), "not evenly spaced"),
        (table("time,lead,value", "{s},I,{a}\n{s},II,{b}"), "take turns"),
        (table(row="0,{a},{b}"), "do not rise"),
        (table(row="{s},,"), "no values under II"),
        (table("time_s,ABP (mmHg),Resp"), "no ECG column, only ABP, Resp"),
        (table(row=lambda n, a, b, **_: f"{n / 10},{a},{b}"), "10 Hz"),
        ("\n".join([",".join("1" * 300)] * 40), "limit is 256"),
    ],
    ids=range(14),
)
def test_bad_tables_are_refused(opening, monkeypatch, text, cause):
    monkeypatch.setattr(plain_rows, "PANDAS_BYTES", (0, 10**7))
    with pytest.raises(RecordError, match=rf"x\.csv.*{cause}"):
        opening(text, "x.csv")


@pytest.mark.parametrize("fs", [128, 360, 513.625, 249.89])
def test_written_csv_reads_back(tmp_path, fs):
    signals = np.random.default_rng(0).normal(size=(3, 3000))
    signals[:, 5], signals[2, 9:99] = np.nan, np.nan
    leads = (Lead("ECG, chest"), Lead("=ECG()"), Lead("V1", "a.u."))
    write_signal_csv(ArrayRecord("x", fs, signals, leads), np.split(signals, 3, axis=1), tmp_path / "x.csv")
    assert "'=ECG()" in (tmp_path / "x.csv").read_text()
    record = open_record(tmp_path / "x.csv")
    assert (record.fs, record.leads) == (fs, leads)
    np.testing.assert_allclose(record.read(), signals, atol=1e-6)


@pytest.mark.parametrize(
    "text", ["time_s;II\n0;1,5\n0,004;\n0,008;2\n", "time_s\tII\t\n0\t1.5\t\n0.004\t\t\n0.008\t2\t\n"]
)
def test_csv_with_other_separators(tmp_path, text):
    (tmp_path / "x.csv").write_text(text)
    record = open_record(tmp_path / "x.csv")
    assert (record.fs, record.warnings) == (250, ())
    np.testing.assert_array_equal(record.read(), [[1.5, np.nan, 2]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_csv_survives_a_spreadsheet(tmp_path, encoding):
    (tmp_path / "x.CSV").write_bytes('"Time_s", II\r\n0,"1.5"\r\n0.004,""\r\n0.008, 2\r\n,\r\n\r\n'.encode(encoding))
    np.testing.assert_array_equal(open_record(tmp_path / "x.CSV").read(), [[1.5, np.nan, 2]])
