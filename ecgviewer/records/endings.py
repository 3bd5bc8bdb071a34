"""The endings of the files that are offered for opening. A file's format is told by its content."""

ENDINGS = {
    "Recorders and carts": "hea dat edf bdf rec ecg dcm xml scp atc json ecgz ecgstudy",
    "Laboratory systems": "mat acq vhdr h5 hdf5 wav flac npy npz",
    "Tables": "csv tsv txt xlsx",
    "Paper": "png jpg jpeg heic heif webp bmp tif tiff pdf",
    "Archives": "zip gz",
}
