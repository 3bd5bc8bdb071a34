"""The endings of the files that are offered for opening. A file's format is told by its content."""

ENDINGS = {
    "Recorders and carts": "hea dat edf bdf rec ecg dcm xml scp atc mat ecgz",
    "Tables": "csv tsv txt",
    "Paper": "png jpg jpeg tif tiff pdf",
}
