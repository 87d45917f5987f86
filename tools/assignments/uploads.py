"""Find the notebook in one student's upload, however it is packed, named or encoded.

Files are identified by their contents, and archives are read in memory, so nothing is written to
disk. Gradescope runs this file too, so it uses the standard library alone.
"""

from __future__ import annotations

import bz2
import gzip
import io
import json
import lzma
import re
import tarfile
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

#: Limits on one upload: bytes read, unpacked ones included; files opened; archives within archives.
MAX_BYTES, MAX_FILES, MAX_DEPTH = 300_000_000, 2000, 3

_CLUTTER = re.compile(
    r"(^|/)((__MACOSX|__pycache__|site-packages|\.git|\.venv)/"
    r"|(\._[^/]*|\.DS_Store|Thumbs\.db|desktop\.ini)$)"
)
# These formats are zips, but never hold a submission.
_DOCUMENTS = (".whl", ".npz", ".docx", ".xlsx", ".pptx", ".odt", ".pages")
_DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_FUNCTION = re.compile(r"^def +(\w+)\(.*(?:\n(?:[ \t)#].*)?)*", re.MULTILINE)


@dataclass(frozen=True)
class File:
    """A file on disk or in an archive. Of a student's uploads, later ones have a higher order."""

    name: str
    open: Callable[[], Any]
    order: int = 0

    @property
    def clutter(self) -> bool:
        """Whether a system or a tool created it. Such files are counted, but never opened."""
        return bool(_CLUTTER.search(self.name))

    @property
    def named(self) -> bool:
        """Whether its name contains ``.ipynb``."""
        return ".ipynb" in self.name.lower().rpartition("/")[2]

    @property
    def autosaved(self) -> bool:
        """Whether it is one of Jupyter's checkpoints."""
        return ".ipynb_checkpoints/" in self.name


@dataclass
class Upload:
    """The notebook to grade and its file's name, or None. ``notes`` reports choices and errors.

    Each cell has a ``cell_type``, a ``source`` in one string, and a dictionary of ``metadata``.
    """

    notebook: dict[str, Any] | None = None
    file: str = ""
    notes: list[str] = field(default_factory=list)


def read(path: Path, assignment: str) -> Upload:
    """The notebook for ``assignment``, such as ``2-reuse``, in a file or a folder."""
    return choose(on_disk(path), assignment)


def on_disk(path: Path) -> list[File]:
    """The file ``path``, or every file below the folder ``path``."""
    if not path.is_dir():
        return [File(tidy(path.name), partial(_open, path))]
    found = sorted(each for each in path.rglob("*") if not each.is_dir() or each.is_symlink())
    return [File(tidy(each.relative_to(path).as_posix()), partial(_open, each)) for each in found]


def in_zip(archive: zipfile.ZipFile) -> list[File]:
    """The files in ``archive``."""
    found = []
    for member in archive.infolist():
        name = member.filename
        if not member.flag_bits & 0x800:  # macOS writes UTF-8 names without setting this flag.
            raw = name.encode("cp437", "replace")
            name = raw.decode() if raw.decode(errors="ignore").encode() == raw else name
        name = tidy(name.replace("\\", "/"))
        if not name.endswith("/"):
            found.append(File(name, partial(_unzip, archive, member)))
    return sorted(found, key=lambda file: file.name)


def tidy(name: str) -> str:
    """``name`` in Unicode's form NFC, with anything that UTF-8 cannot encode escaped."""
    return unicodedata.normalize("NFC", name.encode(errors="backslashreplace").decode())


def decode(data: bytes) -> tuple[str, bool]:
    """The text of ``data``, and whether its encoding had to be guessed."""
    try:
        return data.decode(json.detect_encoding(data)).lstrip("\ufeff"), False
    except UnicodeDecodeError:
        # Byte by byte, since one stray byte should not garble the rest of a file in UTF-8.
        fallback = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
        return data.decode("utf-8-sig", "surrogateescape").translate(fallback), True


def choose(files: Iterable[File], assignment: str) -> Upload:
    """The notebook for ``assignment`` among one student's ``files``.

    Of several, it takes the latest upload with any answer in it, and then the one with the most
    answers. Modification times are ignored, because uploading and zipping often reset them.
    """
    scanner = _Scanner()
    scanner.visit(files, depth=0)
    notes, others = scanner.errors[:5], _listing(scanner.others)
    if len(scanner.errors) > 5:
        notes.append(f"could not open {len(scanner.errors) - 5} more files")
    if not scanner.found:
        if scanner.others or not notes:
            notes.append(f"not a notebook: {others or 'the upload is empty'}")
        return Upload(notes=notes)

    required = {
        name
        for candidate in scanner.found
        for cell in candidate.notebook["cells"]
        if re.fullmatch(r"q\d+", str(cell["metadata"].get("assignment")))
        and _made_for(candidate.notebook) == assignment
        for name in _FUNCTION.findall(cell["source"])
    }

    def rank(candidate: _Candidate) -> tuple[int, ...]:
        file, notebook = candidate.file, candidate.notebook
        code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
        written = {
            function[1]
            for cell in code
            for function in _FUNCTION.finditer(cell["source"])
            if not re.search(r"^[ \t]+\.\.\.\s*$", function[0], re.MULTILINE)
        }
        answers = len(written & required if required else written)
        for_assignment = _made_for(notebook) in (assignment, None)
        executed = sum(bool(cell.get("outputs")) for cell in code)
        length = sum(len(cell["source"]) for cell in notebook["cells"])
        return (
            for_assignment,
            not file.autosaved,
            answers > 0,
            file.order,
            answers,
            executed,
            length,
        )

    best, *rest = sorted(scanner.found, key=rank, reverse=True)
    file = best.file
    scanner.others += [other.file.name for other in rest if other.file.autosaved]
    if alternatives := [other.file for other in rest if not other.file.autosaved]:
        is_latest = all(other.order < file.order for other in alternatives)
        reason = "the latest" if is_latest else "the most complete"
        rejected = _listing([other.name for other in alternatives])
        notes.append(f"graded {file.name}, {reason}, and not {rejected}")
    elif file.autosaved or notes:
        notes.append(f"graded {file.name}, the only notebook that could be read")
    if best.encoding_guessed:
        notes.append(f"{file.name} is not in UTF-8, and was read as Windows-1252")
    if scanner.others:
        notes.append(f"ignored {_listing(scanner.others)}")
    return Upload(best.notebook, file.name, notes)


@dataclass(frozen=True)
class _Candidate:
    """A notebook that could be read."""

    file: File
    notebook: dict[str, Any]
    encoding_guessed: bool


class _Scanner:
    """Sorts files into notebooks, errors and other files, within the limits on one upload."""

    def __init__(self) -> None:
        self.found: list[_Candidate] = []
        self.errors: list[str] = []
        self.others: list[str] = []
        self._bytes_left, self._files_left = MAX_BYTES, MAX_FILES

    def visit(self, files: Iterable[File], depth: int) -> None:
        # Read likely notebooks first, so that other files cannot use up the limits.
        for file in sorted(files, key=lambda file: (not file.named, -file.order, file.name)):
            self._visit_file(file, depth)

    def _visit_file(self, file: File, depth: int) -> None:
        if file.clutter or self._files_left < 0:
            self.others.append(file.name)
            return
        self._files_left -= 1
        try:
            if self._files_left < 0:
                raise ValueError(f"it and the rest are over the limit of {MAX_FILES} files")
            self._classify(file, depth)
        except Exception as error:  # A damaged archive can raise any type of exception.
            self.errors.append(f"could not open {file.name}: {_cause(error)}")

    def _classify(self, file: File, depth: int) -> None:
        with file.open() as stream:
            head = stream.read(512)
            is_archive = head.startswith((b"PK\3\4", *_DECOMPRESSORS)) or head[257:262] == b"ustar"
            is_archive = is_archive and not file.name.lower().endswith(_DOCUMENTS)
            is_json = head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
            if head.startswith((b"Rar!", b"7z\xbc\xaf")):
                raise ValueError("RAR and 7z are not read, so unpack it or ask for a zip")
            if is_archive and depth >= MAX_DEPTH:
                raise ValueError(f"archives are nested more than {MAX_DEPTH} deep")
            if not (is_archive or is_json or file.named):
                self.others.append(file.name)
                return
            data = self._read_remainder(head, stream)
        if is_archive:
            inner = self._unpack(data, file.name)
            self.visit((replace(each, order=file.order) for each in inner), depth + 1)
            return
        text, guessed = decode(data)
        try:
            self.found.append(_Candidate(file, _parse(text), guessed))
        except (ValueError, RecursionError) as error:
            if '"cell_type"' in text or file.name.lower().endswith(".ipynb"):
                self.errors.append(f"corrupt notebook {file.name}: {_cause(error)}")
            else:
                self.others.append(file.name)

    def _read_remainder(self, head: bytes, stream: Any) -> bytes:
        parts, size = [head], len(head)
        while size <= self._bytes_left and (part := stream.read(1 << 20)):
            parts.append(part)
            size += len(part)
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise ValueError(f"the upload is over the limit of {MAX_BYTES / 1e6:g} MB, unpacked")
        return b"".join(parts)

    def _unpack(self, data: bytes, name: str) -> Iterator[File]:
        for magic, opener in _DECOMPRESSORS.items():
            if data.startswith(magic):
                data = self._read_remainder(b"", opener(io.BytesIO(data)))
                break
        if data.startswith(b"PK\3\4"):
            for file in in_zip(zipfile.ZipFile(io.BytesIO(data))):
                yield replace(file, name=f"{name}/{file.name}")
        elif data[257:262] == b"ustar":
            archive = tarfile.TarFile(fileobj=io.BytesIO(data))
            for member in archive:
                if not member.isdir():
                    yield File(f"{name}/{tidy(member.name)}", partial(_untar, archive, member))
        else:
            yield File(name, partial(io.BytesIO, data))


def _open(path: Path) -> Any:
    if not path.is_file():
        raise ValueError("it is a link to a folder or to nothing, or not an ordinary file")
    return path.open("rb")


def _unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    if member.flag_bits & 1:
        raise ValueError("it needs a password")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # Python puts no bound on what a few bytes of the other methods unpack to.
        raise ValueError("the zip uses a method other than Deflate, so unpack it first")
    return archive.open(member)


def _untar(archive: tarfile.TarFile, member: tarfile.TarInfo) -> Any:
    return archive.extractfile(member) if member.isfile() else io.BytesIO()  # follows no link


def _parse(text: str) -> dict[str, Any]:
    notebook = json.loads(text.strip("\0\x1a \t\r\n"), strict=False)
    if not isinstance(notebook, dict) or not isinstance(notebook.get("cells"), list):
        raise ValueError("it has no list of cells")
    for number, cell in enumerate(notebook["cells"], start=1):
        if not isinstance(cell, dict) or not isinstance(cell.get("cell_type"), str):
            raise ValueError(f"cell {number} has no type")
        source = cell.get("source") or ""
        if not isinstance(source, str | list) or not all(isinstance(s, str) for s in source):
            raise ValueError(f"cell {number} has no text")
        cell["source"] = "".join(source).replace("\r\n", "\n")
    for part in notebook, *notebook["cells"]:
        if not isinstance(part.get("metadata"), dict):
            part["metadata"] = {}
    return notebook


def _made_for(notebook: dict[str, Any]) -> Any:
    otter = notebook["metadata"].get("otter")
    return otter.get("assignment_name") if isinstance(otter, dict) else None


def _listing(names: list[str]) -> str:
    names = sorted(names, key=lambda name: (bool(_CLUTTER.search(name)), name))
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[:120] or type(error).__name__
