"""The reader of each format, with its writer where there is one.

`records.opening` tells a file's format and calls its reader. The writers are `wfdb.write_wfdb`, `edf.write_edf`,
`ecgz.write_compressed` and `own_csv.write_signal_csv`. Text tables start at `text_table.open_table`.
"""
