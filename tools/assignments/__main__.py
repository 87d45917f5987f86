"""Build the assignments, grade the submissions, or export the marks."""

from __future__ import annotations

import argparse
import io
import sys
from pathlib import Path

from .. import BUILD
from ..execute import WORKERS
from .build import build
from .course import commands
from .engine.scoring import TIMEOUT
from .master import course_seed, names, read


def _assignment_name(text: str) -> str:
    for name in names():
        if text in (name, *name.split("-", 1)):
            return name
    raise argparse.ArgumentTypeError(f"there is no {text!r}; choose from {', '.join(names())}")


def _folder(text: str) -> Path:
    if not text:  # Path("") would mean the current folder.
        raise argparse.ArgumentTypeError("name the folder that holds the submissions")
    return Path(text).expanduser()


def _file(text: str) -> Path:
    return Path(text).expanduser().absolute()


def _positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, not {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m tools.assignments", description=__doc__)
    subparsers = parser.add_subparsers(dest="command", required=True)
    build_parser = subparsers.add_parser("build", help="write student/, autograder/ and solution/")
    build_parser.add_argument(
        "names", nargs="*", type=_assignment_name, metavar="NAME", help="default: all"
    )
    build_parser.add_argument(
        "--seed", default=course_seed(), help="any text; default: $COURSE_SEED or 0"
    )
    grade = subparsers.add_parser("grade", help="run submissions, unsandboxed, and write a CSV")
    export = subparsers.add_parser("export", help="write the gradebook's file, and the feedback")
    for command, folder_help in (
        (grade, "a folder, or a platform's zip"),
        (export, "as for grade, or its CSV"),
    ):
        command.add_argument(
            "name", type=_assignment_name, metavar="NAME", help="such as 1-score, or just 1"
        )
        command.add_argument("folder", type=_folder, help=folder_help)
        command.add_argument(
            "--csv", type=_file, help="default: FOLDER-grades.csv, beside the folder"
        )
    grade.add_argument("--roster", type=_file, help="a CSV of the class; it is remembered")
    grade.add_argument(
        "--only", action="append", default=[], metavar="STUDENT", help="a name, file or number"
    )
    grade.add_argument("--again", action="store_true", help="run unchanged notebooks too")
    grade.add_argument(
        "--timeout",
        type=_positive_integer,
        default=TIMEOUT,
        help="processor seconds for one notebook",
    )
    grade.add_argument("--jobs", type=_positive_integer, default=WORKERS, help="notebooks at once")
    export.add_argument("--column", help="the assignment's name in the gradebook, or part of it")
    for command in build_parser, grade, export:
        command.add_argument(
            "--dir", type=Path, default=BUILD / "assignments", help="where built assignments go"
        )
    return parser


def _default_sheet(source: Path) -> Path:
    """The grades CSV that goes with a download, whether or not it has been unzipped."""
    if source.suffix.lower() == ".csv" and not source.is_dir():
        return source
    zipped = source.suffix.lower() == ".zip" and not source.is_dir()
    return source.parent / f"{source.stem if zipped else source.name}-grades.csv"


def main(arguments: list[str] | None = None) -> None:
    """Carry out the command line."""
    options = _parser().parse_args(arguments)
    if options.command == "build":
        chosen = list(dict.fromkeys(options.names)) or names()
        build([read(name, options.seed) for name in chosen], options.dir)
        print(f"Built {', '.join(chosen)} in {options.dir} with the course seed {options.seed}")
        return
    master, source = read(options.name), options.folder.resolve()
    sheet = options.csv or _default_sheet(source)
    if options.command == "export":
        commands.export(master, sheet, options.column)
        return
    commands.grade(
        master,
        source,
        sheet,
        options.dir / options.name,
        roster_path=options.roster,
        only=options.only,
        again=options.again,
        jobs=options.jobs,
        timeout=options.timeout,
    )


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):  # A console may be unable to encode a name.
        sys.stdout.reconfigure(errors="backslashreplace")
    main()
