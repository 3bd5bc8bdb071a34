"""The lossy `.ecgz` file: the compression of Mandkan and Singla's survey. docs/formats.md describes it."""
