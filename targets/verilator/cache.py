"""Folders that are built once for the same content."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_cache_path

from litesrc.software.base.errors import ToolError

_MANIFEST = "manifest.json"


def cache_folder() -> Path:
    return Path(os.environ.get("LITESRC_CACHE") or user_cache_path("litesrc")).resolve()


def cached(content: object, build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills for this content. It appears whole, or not at all."""
    root = cache_folder()
    folder = root / hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]
    if _is_whole(folder):
        return folder
    try:
        root.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(dir=root, prefix="partial-"))
    except OSError as error:
        raise ToolError(
            f"cannot write to the cache {root}: {error.strerror}; set LITESRC_CACHE to a folder"
        ) from None
    try:
        build(scratch)
        (scratch / _MANIFEST).write_text(json.dumps(_digests(scratch)))
        if not _is_whole(folder):
            shutil.rmtree(folder, ignore_errors=True)
            try:
                scratch.rename(folder)
            except OSError:
                if not _is_whole(folder):  # Otherwise another process was quicker.
                    raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return folder


def _digests(folder: Path) -> dict[str, str]:
    files = (file for file in folder.iterdir() if file.name != _MANIFEST)
    return {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def _is_whole(folder: Path) -> bool:
    """A missing memory file would simulate as zeros, and a cut library would crash."""
    try:
        return bool(json.loads((folder / _MANIFEST).read_text()) == _digests(folder))
    except (OSError, ValueError):
        return False
