"""Which code this is, so that two copies of the package can tell whether they are the same."""

import functools
import hashlib
from pathlib import Path

from runtime import __version__


@functools.cache
def fingerprint() -> str:
    """The version, and a digest of the source, which may change between releases."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} ({digest.hexdigest()[:8]})"
