"""Hash source files, to detect a stale build by content rather than by date."""

from __future__ import annotations

import hashlib
from pathlib import Path


def digest(*paths: Path) -> str:
    """A short hash of the names and contents of these files, and of all under these folders."""
    hashed = hashlib.sha256()
    for top in paths:
        for path in sorted(top.rglob("*")) if top.is_dir() else [top]:
            parts = path.relative_to(top.parent).parts
            if path.is_file() and not any(p == "__pycache__" or p.startswith(".") for p in parts):
                hashed.update("/".join(parts).encode() + path.read_bytes())
    return hashed.hexdigest()[:16]
