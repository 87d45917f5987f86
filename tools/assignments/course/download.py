"""Sort the files of a Canvas or Moodle download, or of a plain folder, by student.

The file names follow ``lib/content_zipper.rb`` in https://github.com/instructure/canvas-lms and
``mod/assign/classes/downloader.php`` in https://github.com/moodle/moodle.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from .. import uploads
from ..uploads import File, Upload

# Moodle: `Ada King_201_assignsubmission_file_/a.ipynb`, with or without the last _ or the /.
_MOODLE = re.compile(r"(?:^|/)([^/]*?)_([0-9]+)_assignsubmission_[a-z]+(?:_/|_|/)")
# Canvas: `kingada_LATE_101_9001_a.ipynb`, for user 101 and upload 9001. Upload IDs increase.
_CANVAS = re.compile(
    r"(?:(.*?)_)??(LATE_|late_)?([0-9]+|anon_[A-Za-z0-9]{5})_(?:([0-9]+)_.+|(?:text|link)\.html)"
)
_HANDOUT_FILE = re.compile(
    r"(.+?/)(checks\.py|README\.md|requirements\.txt|[^/]+\.whl|tests/q\d+\.py)"
)


@dataclass(eq=False)
class Student:
    """One student and their files. An account is ``canvas 101``, ``moodle 201`` or an email."""

    name: str = ""
    accounts: list[str] = field(default_factory=list)
    files: list[File] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    upload: Upload = field(default_factory=Upload)
    file: str = ""  # the notebook's file, or the archive that contains it
    index: int = 0  # the position on the roster, which distinguishes students with the same name

    def find_notebook(self, assignment: str) -> None:
        """Choose the notebook among the files, and flag a missing, late or unreadable one."""
        if not self.files:
            self.flags.append("missing")
            return
        self.upload = upload = uploads.choose(self.files, assignment)
        containing = [file for file in self.files if f"{upload.file}/".startswith(f"{file.name}/")]
        self.file = max(containing or self.files, key=lambda file: (file.named, file.order)).name
        if (found := identify(self.file)) and found.late and found.account in (*self.accounts, ""):
            self.flags.append("late")
        if upload.notebook is None:
            self.flags.append("not a notebook")
        if folder := _MOODLE.search(self.file):
            upload.notes = [note.replace(self.file[: folder.end()], "") for note in upload.notes]


@dataclass(frozen=True)
class Sender:
    """The fields of a platform's file name. ``identifier`` is an account or an anonymous ID."""

    name: str
    identifier: str
    order: int = 0
    late: bool = False

    @property
    def account(self) -> str:
        """The account, which is empty under Canvas's anonymous grading."""
        return "" if "anon_" in self.identifier else self.identifier


def identify(file: str) -> Sender | None:
    """The sender of ``file``, if Moodle or Canvas may have named it."""
    if found := _MOODLE.search(file):
        return Sender(found[1], f"moodle {found[2]}")
    found = _CANVAS.fullmatch(file.rpartition("/")[2])
    if found and (found[1] or found[3].startswith("anon_")):
        return Sender(
            found[1] or found[3], f"canvas {found[3]}", int(found[4] or 0), bool(found[2])
        )
    return None


@contextmanager
def opened(path: Path) -> Iterator[list[File]]:
    """The files of a zip or a folder. A platform's zip inside the folder is opened too."""
    with ExitStack() as stack:
        if not path.is_dir():
            try:
                archive = stack.enter_context(zipfile.ZipFile(path))
            except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
                raise SystemExit(
                    f"{path} is not a folder or a whole zip. Name the one with the submissions."
                ) from None
            yield uploads.in_zip(archive)
            return
        files = []
        for file in uploads.on_disk(path):
            inner = []
            if file.name.lower().endswith(".zip") and not identify(file.name):
                try:
                    stream = stack.enter_context(file.open())
                    inner = uploads.in_zip(zipfile.ZipFile(stream))
                except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
                    pass  # The error is reported in the row for this file.
            if len({sender.identifier for sender in _senders(inner).values()}) > 1:
                files += [replace(each, name=f"{file.name}/{each.name}") for each in inner]
            else:
                files.append(file)
                if inner:
                    stream.close()
        yield files


def students(files: list[File]) -> tuple[list[Student], list[File]]:
    """Group the files by student. Hidden and system files are returned separately.

    A file without a platform's name counts as one student, unless it is part of the handout.
    """
    senders, found, ignored = _senders(files), dict[str, Student](), []
    notebooks = {
        file.name.rpartition("/")[0] + "/": file.name
        for file in reversed(files)
        if file.named and not file.clutter
    }
    for file in files:
        *folders, base = file.name.split("/")
        hidden = any(folder.startswith(".") and folder.strip(".") for folder in folders)
        if sender := senders.get(file.name):
            accounts = [sender.account] if sender.account else []
            student = found.setdefault(f"/{sender.identifier}", Student(sender.name, accounts))
            student.files.append(replace(file, order=sender.order))
        elif file.clutter or hidden or (base.startswith(".") and not file.named):
            ignored.append(file)
        else:
            handout_file = _HANDOUT_FILE.fullmatch(file.name)
            owner = notebooks.get(handout_file[1], file.name) if handout_file else file.name
            found.setdefault(owner, Student()).files.append(file)
    return list(found.values()), ignored


def _senders(files: list[File]) -> dict[str, Sender]:
    named = {f.name: s for f in files if not (f.clutter or f.autosaved) and (s := identify(f.name))}
    # A name such as `ada_2027_10_hw.ipynb` can match Canvas's pattern by chance. In a real download
    # each user has one name, each upload has one user, and a class has more than one name.
    canvas = [sender for sender in named.values() if sender.identifier.startswith("canvas")]
    users = {sender.identifier for sender in canvas}
    numbered = [sender for sender in canvas if sender.order]
    upload_ids = {sender.order for sender in numbered}
    one_name_per_user = len({(s.identifier, s.name) for s in canvas}) == len(users)
    one_user_per_upload = len({(s.order, s.identifier) for s in numbered}) == len(upload_ids)
    several_names = len({sender.name for sender in canvas}) > 1
    few_uploads = len(numbered) == len(upload_ids) <= 3
    if one_name_per_user and one_user_per_upload and (several_names or few_uploads):
        return named
    return {name: s for name, s in named.items() if s.identifier.startswith("moodle")}
