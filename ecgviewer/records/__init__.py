"""ECG records, and the files that they are read from and written to.

`opening.open_record` opens a file of any known format as a `record.Record`, whose `read` gives any window as (leads,
samples) in mV, with NaN for gaps. A file that cannot be used raises `record.RecordError`. `built_in` has the demo and a
synthetic ECG, and `physionet.fetch` downloads a record. The readers and writers are in `formats`, and `output` makes
every written file appear whole or not at all.

The limits on sizes and counts in this package guard against damaged files. They are judgements, set well beyond real
recordings, and docs/formats.md lists them.
"""
