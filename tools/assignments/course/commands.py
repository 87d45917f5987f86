"""The two commands: ``grade`` scores a download, and ``export`` writes marks and feedback."""

from __future__ import annotations

import shutil
from collections import Counter
from contextlib import closing
from pathlib import Path

from ..grade import Grader
from ..master import Master
from . import download, feedback, marking, marks, merge, roster, run
from .download import Student
from .platforms import Marked, Platforms
from .record import NO_NOTEBOOK
from .sheet import Sheet, SheetRow, check_closed
from .store import Result, Settings, Store, write_atomically
from .tables import Table, normalized, one_line, plain

_ENCODING_WARNING = (
    "{} is not in UTF-8, and was read as Windows-1252. If its accents come out wrong, "
    "save the original as CSV UTF-8."
)


def grade(
    master: Master,
    source: Path,
    path: Path,
    built: Path,
    *,
    roster_path: Path | None,
    only: list[str],
    again: bool,
    jobs: int,
    timeout: float,
) -> None:
    """Grade the download ``source`` into the sheet at ``path``, and write the marking page."""
    store = Store(path)
    students = _read_students(master.name, source, store, roster_path)
    selected = _select(students, only)
    if not (built / "autograder").is_dir():
        raise SystemExit(
            f"{built} is not built. Run `make assignments COURSE_SEED=...` "
            "or `python -m tools assignments --seed ...` with your course seed."
        )
    check_closed(path)
    Sheet(path, master)  # Report an invalid sheet before spending time on grading.
    if roster_path:
        write_atomically(store.roster, roster_path.read_bytes())

    try:
        grader = Grader(built, timeout=timeout)
    except ValueError as error:
        raise SystemExit(str(error)) from None
    settings = Settings(run.tests_digest(built), timeout)
    results = run.results(selected, grader, settings, store, jobs=jobs, again=again or bool(only))
    done: dict[Student, Result] = {}
    try:
        with closing(results):
            for student, result in results:
                done[student] = result
    except KeyboardInterrupt:
        _update_sheet(Sheet(path, master), students, done, allow_earlier=bool(only))
        print(f"Stopped at {len(done)} of {len(selected)}. To carry on, run it without --again.")
        raise SystemExit(130) from None

    sheet = Sheet(path, master)  # It may have been edited while the notebooks ran.
    _update_sheet(sheet, students, done, allow_earlier=bool(only))
    page = marking.write(master, sheet, store, built)
    print(f"Wrote {path}: {_summary(sheet)}")
    _report_disagreements(sheet, store)
    print(f"Mark from {page}, then run export-grades.")


def _read_students(
    assignment: str, source: Path, store: Store, new_roster: Path | None
) -> list[Student]:
    """The students in the download and on the roster, each with the notebook to grade."""
    roster_path = new_roster or (store.roster if store.roster.exists() else None)
    # The sheet, its folder and the roster are not submissions, even if they are in the download.
    excluded = tuple(
        f"{path.resolve().relative_to(source).as_posix()}/"
        for path in (store.sheet, store.folder, roster_path)
        if path and path.resolve().is_relative_to(source)
    )
    with download.opened(source) as files:
        files = [file for file in files if not f"{file.name}/".startswith(excluded)]
        students, ignored = download.students(files)
        if roster_path:
            class_list = roster.read(roster_path)
            students = class_list.assign(students)
            size = len(class_list.people)
            listed, unlisted = students[:size], students[size:]
            if new_roster and len(unlisted) > 2 and not any(student.files for student in listed):
                raise SystemExit(
                    f"No submission matches anyone in {new_roster}, such as "
                    f"{one_line(listed[0].name)}. "
                    "Export this class's roster, in English, or leave out --roster."
                )
            if class_list.table.encoding_guessed:
                print(_ENCODING_WARNING.format(roster_path))
        for student in students:
            student.find_notebook(assignment)
    submitted = [student for student in students if student.files]
    if not any(s.upload.notebook or s.accounts or ".ipynb" in s.file.lower() for s in submitted):
        cause = f" ({one_line(submitted[0].upload.notes[0])})" if submitted else ""
        raise SystemExit(f"{source} holds no .ipynb file or other notebook{cause}.")
    if ignored:
        names = one_line(", ".join(file.name for file in ignored[:3]))
        more = ", ..." if len(ignored) > 3 else ""
        print(f"Ignored {len(ignored)} hidden or system files: {names}{more}")
    return students


def _select(students: list[Student], only: list[str]) -> list[Student]:
    """The students that ``--only`` names. An exact match is preferred to a partial one."""
    if not only:
        return students

    def names(student: Student) -> list[str]:
        account_words = " ".join(student.accounts).split()
        return [*map(normalized, [student.name, student.file, *student.accounts, *account_words])]

    selected = set()
    for text in only:
        wanted = normalized(one_line(text))
        exact = [student for student in students if wanted in names(student)]
        partial = [s for s in students if any(wanted in name for name in names(s))]
        if not wanted or not partial:
            raise SystemExit(f"--only {text!r} is no part of any student's name, file or account.")
        selected.update(exact or partial)
    return [student for student in students if student in selected]


def _update_sheet(
    sheet: Sheet, students: list[Student], results: dict[Student, Result], *, allow_earlier: bool
) -> None:
    """Save the results. A row returns to an earlier submission only if ``allow_earlier``."""
    rows = merge.existing_rows(sheet, students)
    absent = [row for row in sheet.rows if row not in rows.values()]
    unrecorded = any(not row.record and row["total"].strip() for row in rows.values())
    for student in students:
        row = rows.get(student)
        if row and not student.files and row["file"].strip():
            absent.append(row)  # The submission came in another download.
        elif row and not allow_earlier and merge.superseded(row, student):
            print(
                f"Left as it was, row {row.number}, {row.name}: it is for a later submission. "
                "To go back to this one, name the student with --only."
            )
        elif student in results:
            merge.update(row or sheet.add(), student, results[student])
    sheet.save()
    if sheet.table.encoding_guessed:
        print(_ENCODING_WARNING.format(sheet.path), "It is among the backups.")
    if unrecorded:
        print(
            "The sheet did not record which scores the grader wrote. Any that differs from today's "
            "is kept as yours, even if an earlier grader gave it."
        )
    if absent:
        numbers = ", ".join(str(number) for number in sorted(row.number for row in absent))
        print(f"Left as they were, with no submission in this download: rows {numbers}")


def _summary(sheet: Sheet) -> str:
    """The number of rows, and the count of each flag and of each status other than graded."""
    counts = Counter(flag.strip() for row in sheet.rows for flag in row["flags"].split("|"))
    for row in sheet.rows:
        # A row without a notebook has been counted by its flag.
        no_notebook = row.record and row.record.notebook_digest == NO_NOTEBOOK
        if row["status"] != "graded" and not no_notebook:
            counts[row["status"]] += 1
    parts = [f"{count} {one_line(text)}" for text, count in counts.items() if text]
    return ", ".join([f"{len(sheet.rows)} rows", *parts])


def _report_disagreements(sheet: Sheet, store: Store) -> None:
    found = {row: merge.disagreements(row, store.load(row.record)) for row in sheet.rows}
    for row, scores in found.items():
        if scores:
            print(f"Kept as entered, row {row.number}, {row.name}: {'; '.join(scores)}")
    if any(found.values()):
        print("To take the tests' score, clear the cell, or the whole column, and run grade again.")


def export(master: Master, path: Path, column: str | None) -> None:
    """Write the gradebooks' files and the feedback, from the sheet at ``path``."""
    store, sheet = Store(path), Sheet(path, master)
    if not any(row.record for row in sheet.rows):
        raise SystemExit(f"Nothing has been graded into {path}. Run grade first, or set --csv.")
    for other in path.with_suffix(".xlsx"), path.with_suffix(".ods"):
        if other.exists() and other.stat().st_mtime > path.stat().st_mtime:
            print(f"{other} is newer, but only {path.name} is read. Save your marks as that.")
    if sheet.table.encoding_guessed:
        print(_ENCODING_WARNING.format(path))

    files: dict[str, bytes] = {}
    marked: list[Marked] = []
    left_out: dict[SheetRow, str] = {}
    for row in sheet.rows:
        result = store.load(row.record)
        if row.record and not result:
            print(f"{row.name}: the tests' results are gone. Run grade to have them in feedback.")
        mark = marks.mark(row, result)
        text = feedback.text(master, row, result, mark)
        if isinstance(mark, str):
            left_out[row] = mark
        else:
            marked.append(Marked(row, mark, text, result.file if result else ""))
        if row.record or row not in left_out:
            name = feedback.file_name(" ".join([row.name, *row.accounts[:1]]))
            if f"feedback/{name}.txt".casefold() in map(str.casefold, files):
                name += f"_{row.number}"
            files[f"feedback/{name}.txt"] = text.encode("utf-8-sig")
    uses = Counter(account for each in marked for account in each.row.accounts)
    for each in marked:
        if shared := [account for account in each.row.accounts if uses[account] > 1]:
            left_out[each.row] = f"another marked row has the account {one_line(shared[0])} too"
    marked = [each for each in marked if each.row not in left_out]

    class_list = roster.read(store.roster) if store.roster.exists() else None
    platforms = Platforms(master, class_list, column)
    files |= platforms.files(marked)
    rows = [[plain(m.row.name), plain(m.row["account"]), f"{m.mark:g}"] for m in marked]
    files["marks.csv"] = Table(["student", "account", "mark"], rows).encode()
    out = store.folder / "export"
    _replace_folder(out, files)

    print(f"Wrote {len(marked)} of {len(sheet.rows)} marks, and the feedback, in {out}")
    for remark in platforms.remarks:
        print(remark)
    if late := sum("late" in each.row["flags"].split() for each in marked):
        print(f"Late: {late}. No penalty is taken unless you enter one.")
    if numbers := [str(m.row.number) for m in marked if not platforms.has_account(m.row)]:
        print(
            f"Only in marks.csv, as they have no account: rows {', '.join(numbers)}. Give grade a "
            "--roster, or type one in the sheet, as `canvas 101`, `moodle 201` or an email address."
        )
    _report_disagreements(sheet, store)
    for row, cause in left_out.items():
        print(f"Left out, row {row.number}, {row.name}: {cause}")


def _replace_folder(folder: Path, files: dict[str, bytes]) -> None:
    try:
        if folder.exists():
            shutil.rmtree(folder)
        for name, data in files.items():
            write_atomically(folder / name, data)
    except OSError as error:
        raise SystemExit(f"Cannot write {error.filename}: {error.strerror}. Close it.") from None
