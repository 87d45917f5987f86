"""Read a class list or a platform's export, and match each submission to a person."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path

from . import tables
from .download import Student
from .tables import Table

_NAME = ("name", "full name", "student", "student name")
_FIRST = ("first name", "firstname", "given name")
_LAST = ("last name", "lastname", "surname", "family name")
_EMAIL = ("email", "email address", "e-mail")
_CODES = ("id", "identifier", "id number", "student id", "sis user id", "sis login id", "username")
# The first few are the examples in the message for a roster without a header.
_KNOWN_COLUMNS = dict.fromkeys(["name", "email", "id", *_NAME, *_FIRST, *_LAST, *_EMAIL, *_CODES])


@dataclass(eq=False)
class Person:
    """One row of a roster. ``codes`` are the IDs and logins that a file's name may contain."""

    name: str
    account: str
    codes: list[str]
    flags: list[str]
    row: list[str]


@dataclass
class Roster:
    """A class, and the table that it was read from."""

    table: Table
    people: list[Person]

    def assign(self, students: list[Student]) -> list[Student]:
        """One student for each person, in order, followed by those without a unique match."""
        by_person = {
            person: Student(person.name, [person.account] if person.account else [], index=index)
            for index, person in enumerate(self.people)
        }
        matches, unmatched = [(student, self._matches(student)) for student in students], []
        # If two platform accounts match the same person, neither match is accepted.
        match_counts = Counter(
            people[0] for s, people in matches if s.accounts and len(people) == 1
        )
        for student, people in matches:
            if len(people) == 1 and match_counts[people[0]] < 2:
                listed = by_person[people[0]]
                listed.accounts = list(dict.fromkeys(student.accounts + listed.accounts))
                listed.files += student.files
                listed.flags = list(people[0].flags)
            else:
                student.flags.append("ambiguous on roster" if people else "not on roster")
                unmatched.append(student)
        return [*by_person.values(), *unmatched]

    def _matches(self, student: Student) -> list[Person]:
        if not student.accounts:
            substrings = {
                "".join(words[i:j])
                for words in (_words(file.name) for file in student.files)
                for i, j in combinations(range(len(words) + 1), 2)
            }
            by_code = [
                p for p in self.people if substrings.intersection(map(_distinctive_code, p.codes))
            ]
            by_name = [p for p in self.people if substrings & _spellings(p.name)]
            by_both = [person for person in by_code if person in by_name]
            return by_both or list(set(by_code + by_name))
        platform, code = student.accounts[0].split()
        name = _words(student.name)
        if any(person.account.startswith(f"{platform} ") for person in self.people):
            by_account = [person for person in self.people if person.account in student.accounts]
            # In a group's download, Moodle puts the group's number in the same place.
            reliable = platform == "canvas" or name == ["participant"]
            return [person for person in by_account if reliable or _share_a_word(person.name, name)]
        by_name = [p for p in self.people if "".join(name) in _spellings(p.name)]
        by_code = [p for p in self.people if code in p.codes and _share_a_word(p.name, name)]
        return [person for person in by_code if person in by_name] or by_name or by_code


def read(path: Path) -> Roster:
    """Read a gradebook export, Moodle's grading worksheet, or any list of names."""
    table, people, seen = tables.read(path, _KNOWN_COLUMNS), [], set()
    canvas = table.column_index("sis login id") is not None or points_row(table) is not None
    for row_number, row in enumerate(table.rows, start=len(table.preamble) + 2):
        name = table.get(row, *_NAME) or f"{table.get(row, *_FIRST)} {table.get(row, *_LAST)}"
        name, email = " ".join(name.split()), table.get(row, *_EMAIL)
        codes = [code for column in _CODES if (code := table.get(row, column))]
        if canvas and (not codes or name in ("Student, Test", "Test Student")):
            continue  # the points possible, the posting policy, or the instructor's preview
        if not (name or email or codes):
            continue
        account = email
        if canvas and table.column_index("id") is not None:
            account = f"canvas {table.get(row, 'id')}"
            if not re.fullmatch("canvas [0-9]+", account):
                raise SystemExit(
                    f"Row {row_number} of {path} has the ID {tables.one_line(account[7:])!r}, "
                    "which is not Canvas's. Export the gradebook again, and do not save it from "
                    "a spreadsheet."
                )
        elif found := re.fullmatch(r"Participant\s*([0-9]+)", table.get(row, "identifier"), re.I):
            account = f"moodle {found[1]}"
        if (identity := (name, account, *codes)) in seen and (account or codes):
            continue  # listed again, as for a second section
        seen.add(identity)
        status = table.get(row, "status").lower() if account.startswith("moodle ") else ""
        flags = [flag for flag in ("late", "draft") if re.search(rf"\b{flag}\b", status)]
        name = name or email or codes[0]
        codes += [email] if email else []
        people.append(Person(name, account, [code.split("@")[0] for code in codes], flags, row))
    if not people:
        raise SystemExit(f"{path} lists nobody. Give a roster with a row for each student.")
    return Roster(table, people)


def points_row(table: Table) -> list[str] | None:
    """Canvas's row of the points possible for each assignment."""
    return next(
        (row for row in table.rows if "points possible" in map(tables.normalized, row)), None
    )


def _words(text: str) -> list[str]:
    unaccented = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W_]+", unaccented.casefold())


@cache
def _spellings(name: str) -> set[str]:
    """Each rotation of the words in ``name``, without spaces or accents."""
    words = _words(name)
    return {"".join(words[i:] + words[:i]) for i in range(len(words))}


@cache
def _distinctive_code(code: str) -> str:
    """``code`` without spaces or accents, or empty if it could be a year or a short number."""
    code = "".join(_words(code))
    return "" if re.fullmatch(r"[0-9]{1,2}|20[0-9]{2}|.", code) else code


def _share_a_word(name: str, other: list[str]) -> bool:
    """Whether two names have a part in common, or the first is only a code."""
    parts = [word for word in _words(name) if word.isalpha()]
    return not parts or "@" in name or any(part in "".join(other) for part in parts)
