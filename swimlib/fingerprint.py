"""Digests of the package's own source, so that no cache outlives the code that filled it."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def fingerprint(*parts: str) -> str:
    digest = hashlib.sha256()
    for part in (Path(__file__).parent / name for name in parts):
        # Hidden files are no source: macOS and Jupyter leave their own beside it.
        for path in sorted(part.rglob("*.py")) or [part]:
            if any(name.startswith(".") for name in path.relative_to(part).parts):
                continue
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]
