"""Reading what users give us, and writing without ever leaving a torn file."""

import atexit
import codecs
import contextlib
import functools
import json
import os
import secrets
import shutil
import tempfile
from pathlib import Path
from typing import Any

import platformdirs

from runtime.errors import InputError

PathLike = str | os.PathLike[str]
# In bytes. Only a file that begins as `to_json` begins a result may be as large as a large cover.
LARGEST_FILE, _LARGEST_RESULT, _RESULT = 100_000_000, 1_000_000_000, b'{\n  "format": '

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike) -> str:
    """A text file with Unix line ends, in the encoding of its byte-order mark or else UTF-8."""
    too_large = InputError(
        f"{path} is larger than the limit of 100 MB, or 1 GB for a result. Is it the right file?"
    )
    try:
        with open(path, "rb") as stream:
            largest = _LARGEST_RESULT if stream.peek().startswith(_RESULT) else LARGEST_FILE
            if (size := os.fstat(stream.fileno()).st_size) > largest:
                raise too_large
            data = stream.read(max(size, LARGEST_FILE) + 1)  # a pipe reports no size
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > max(size, LARGEST_FILE):
        raise too_large
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}, is not UTF-8 text. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path} holds NUL bytes, so it is not UTF-8 text. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_json(path: PathLike) -> dict[str, Any]:
    """The JSON object in a file."""
    return parse_json(read_text(path), path)


def parse_json(text: str, path: PathLike) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid JSON ({error}). If it is truncated, save or copy it again."
        ) from None
    if not isinstance(document, dict):
        raise InputError(f"{path} must hold one JSON object, {{...}}. Is it the right file?")
    return document


def to_json(document: dict[str, Any]) -> str:
    """Strict JSON with one top-level key to a line."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def write_atomically(
    path: PathLike, content: str | bytes, *, replace: bool = True, durable: bool = True
) -> None:
    """Write a file in one step; on any failure the earlier file stays as it was.

    A `durable` file is on the disk when this returns, and so survives a power cut.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        if replace and is_stream(path):
            descriptor = _descriptor(path)
            with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
                stream.write(data)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:64]}.{secrets.token_hex(6)}.tmp")
        try:
            with open(draft, "xb") as stream:
                stream.write(data)
                stream.flush()
                if durable:
                    os.fsync(stream.fileno())
            if not replace:
                target.touch(exist_ok=False)  # claims the name, even against a second writer
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except FileExistsError:
        raise InputError(f"{path} exists already, and is kept. Choose another name.") from None
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def require_writable(path: PathLike) -> None:
    """Refuse, before any work is done, a path that `write_atomically` would fail on."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir() or str(path).endswith(os.sep):
            raise _unwritable(path, "it is a folder")
        if (descriptor := _descriptor(path)) is not None:
            os.write(descriptor, b"")
        elif target.exists() and not os.access(target, os.W_OK):
            raise _unwritable(path, "it is read-only")
        if not is_stream(path):
            tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


@functools.cache
def cache_folder() -> Path:
    """Where built modules and machine code are kept; a temporary folder if that is read-only."""
    # XDG_CACHE_HOME is honoured on every platform, and not only where platformdirs reads it.
    base = os.environ.get("XDG_CACHE_HOME") or platformdirs.user_cache_dir()
    folder = Path(os.environ.get("ADAPTED_METRICS_CACHE") or Path(base, "adapted-metrics"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        with contextlib.suppress(OSError):  # with no room anywhere, nothing is kept
            folder = Path(tempfile.mkdtemp(prefix="adapted-metrics-"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder.resolve()


def relative_name(path: PathLike) -> str:
    """From the current folder, with forward slashes. On another Windows drive, it is absolute."""
    try:
        return Path(os.path.relpath(path)).as_posix()
    except ValueError:
        return Path(os.path.abspath(path)).as_posix()


def is_stream(path: PathLike) -> bool:
    """Whether it is a device, a pipe or an open file, to be written to and never replaced."""
    return _descriptor(path) is not None or Path(path).is_char_device() or Path(path).is_fifo()


def _descriptor(path: PathLike) -> int | None:
    """The number of the open file that a name such as /dev/stdout stands for."""
    place = os.path.abspath(path)
    for _ in range(40):  # the system's own limit on a chain of links
        folder, name = os.path.split(place)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(place):
            break
        place = os.path.join(folder, os.readlink(place))
    return None


def _unwritable(path: PathLike, cause: str | None) -> InputError:
    return InputError(
        f"Cannot write {path}: {cause}. Choose a file in an existing, writable folder with room."
    )
