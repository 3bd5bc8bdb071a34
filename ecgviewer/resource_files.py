"""Where the files that ship with the program are."""

from pathlib import Path


def resource_path(name: str) -> Path:
    """The wheel holds the resources inside the package, and a checkout beside it."""
    package = Path(__file__).parent
    inside = package / "resources"
    return (inside if inside.is_dir() else package.parent / "resources") / name
