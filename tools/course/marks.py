"""Mark a class, and write marks.csv in its folder. This runs the students' code.

Usage: python -m tools.course.marks DIR [--lab LAB] [--seconds SECONDS]
"""

import argparse
import csv
import io
import multiprocessing
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import count, product
from pathlib import Path

from joblib import cpu_count
from tqdm import tqdm

from plslasso.figures.output import spreadsheet_text, write_files
from tools.course.marker.marking import SECONDS, Marks, Scheme, SetUpError, mark
from tools.course.marker.submissions import Submission, find, is_clutter
from tools.course.marker.trial import CAN_MARK
from tools.course.scheme import LABS, catalogue, scheme

TABLE = "marks.csv"
WARNING = (
    "Marking runs the students' code on this computer, with your permissions. "
    "Use an account or a container that holds nothing of value."
)
# A spreadsheet would rewrite these: 007, 1e5, 3-4, 12:30, May 5, TRUE, a long number.
_REWRITTEN = re.compile(
    r"(?![1-9]\d{0,10}$)[\d\s.,:/%e+()-]*\d[\d\s.,:/%e+()-]*|true|false"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\s/-]*\d+",
    re.I,
)
_schemes: dict[str, Scheme] = {}  # the workers inherit these

Row = dict[str, str]


def _text(text: str) -> str:
    """Return text that a spreadsheet shows as it is, and that UTF-8 can hold."""
    text = text.encode(errors="backslashreplace").decode()
    return f"'{text}" if _REWRITTEN.fullmatch(text) else spreadsheet_text(text)


def _row(student: str, lab: str, marks: Marks) -> Row:
    notes = []
    for name, fault in marks.faults.items():
        first, *advice = fault.splitlines()
        hints = [line for line in advice if line.startswith("Hint")]
        subject = [] if first.startswith(name) else [f"{name}:"]
        notes.append(" ".join([*subject, first, *hints]))
    return {
        "student": _text(student),
        "lab": lab,
        "total": f"{marks.total:g}",
        **{name: f"{points:g}" for name, points in marks.points.items()},
        "note": _text(" | ".join(notes + marks.remarks)),
    }


def _mark(student: str, lab: str, submissions: list[Submission]) -> Row:
    return _row(student, lab, mark(_schemes[lab], submissions))


def _check_folder(folder: Path) -> None:
    if not folder.is_dir():
        what = "is a file" if folder.exists() else "does not exist"
        raise ValueError(
            f"{folder} {what}. Name a folder that has one for each student."
        )
    if (folder / TABLE).is_dir():
        raise ValueError(f"{folder / TABLE} is a folder. Move it, and mark again.")
    if not os.access(folder, os.W_OK):
        raise ValueError(f"{folder} is read-only, so {TABLE} cannot be written there.")


def _chosen(names: list[str]) -> set[str]:
    """Return the labs that were named, each as 3, lab3 or lab3-admm."""
    known: dict[str, str] = {}
    for lab in LABS:
        short = lab.stem.partition("-")[0]
        forms = (lab.name, lab.stem, short, short.removeprefix("lab"))
        known |= dict.fromkeys(forms, lab.stem)
    if unknown := set(names) - set(known):
        choices = ", ".join(lab.stem for lab in LABS)
        raise ValueError(f"There is no lab {min(unknown)}. The labs are {choices}.")
    return {known[name] for name in names}


def mark_class(folder: Path, labs: list[str], seconds: float) -> list[Row]:
    """Return a row for each student and each lab that was named, or else handed in."""
    _check_folder(folder)
    wanted, known = _chosen(labs), catalogue()
    entries = sorted(path for path in folder.iterdir() if not is_clutter(path.name))
    work = {path.name: find(path, known) for path in entries if path.is_dir()}
    if not work:
        raise ValueError(
            f"{folder} has no folders. Put each student's notebooks in a folder that "
            "is named after them."
        )
    wanted = wanted or {s.lab for found in work.values() for s in found if s.lab}
    print(WARNING, file=sys.stderr, flush=True)
    for path in LABS:
        if path.stem in wanted:
            _schemes[path.stem] = replace(scheme(path), seconds=seconds)
            _schemes[path.stem].prove()
    with ProcessPoolExecutor(cpu_count(), multiprocessing.get_context("fork")) as pool:
        jobs = [
            pool.submit(_mark, student, lab, work[student])
            for student, lab in product(work, sorted(wanted))
        ]
        try:
            rows = [job.result() for job in tqdm(jobs, unit="lab", disable=None)]
        finally:
            pool.shutdown(cancel_futures=True)
    for student, found in work.items() if not wanted else []:
        remarks = ["the notebook is missing", *(s.problem for s in found)]
        rows.append(_row(student, "", Marks({}, {}, remarks)))
    for path in entries:
        if path.suffix.lower() in (".ipynb", ".zip") and not path.is_dir():
            remark = "not marked, because it is not in a student's folder"
            rows.append(_row(path.name, "", Marks({}, {}, [remark])) | {"total": ""})
    return rows


def write_table(folder: Path, rows: list[Row]) -> Path | None:
    """Write the table. If that replaces a different one, return where it is kept."""
    labs = {row["lab"] for row in rows}
    questions = [q for lab, names in catalogue().items() if lab in labs for q in names]
    stream = io.StringIO()
    writer = csv.DictWriter(stream, ["student", "lab", "total", *questions, "note"])
    writer.writeheader()
    writer.writerows(rows)
    text = stream.getvalue()
    # Excel needs the byte-order mark to read accents.
    files = {TABLE: text.encode("ascii" if text.isascii() else "utf-8-sig")}
    kept = None
    if (folder / TABLE).exists() and (old := (folder / TABLE).read_bytes()) != files[
        TABLE
    ]:
        names = (folder / f"marks-earlier-{n}.csv" for n in count(1))
        kept = next(path for path in names if not os.path.lexists(path))
        files[kept.name] = old
    write_files(folder, files)
    return kept


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("make marks", description=__doc__)
    parser.add_argument("folder", help="a folder that has a folder for each student")
    parser.add_argument("--lab", default="", help="the labs to mark, such as 1,2")
    parser.add_argument("--seconds", default="", help="the limit for each question")
    args = parser.parse_args(arguments)
    try:
        if not CAN_MARK:
            raise ValueError("Marking needs Linux or macOS. On Windows, use WSL.")
        if not args.folder:
            raise ValueError("Name the class's folder: make marks SUBMISSIONS=DIR")
        limit = args.seconds or str(SECONDS)
        if not (re.fullmatch(r"\d*\.?\d+", limit) and 0 < float(limit) <= 3600):
            raise ValueError(f"The limit must be 0 to 3600 seconds, not {limit}.")
        folder = Path(os.path.expanduser(args.folder))
        rows = mark_class(folder, args.lab.replace(",", " ").split(), float(limit))
        kept = write_table(folder, rows)
    except (ValueError, OSError, SetUpError) as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"Stopped. {TABLE} was not written.", file=sys.stderr)
        return 130
    noted = sum(bool(row["note"]) for row in rows)
    print(f"Wrote {folder / TABLE}. Rows: {len(rows)}. With a note: {noted}.")
    if kept:
        print(f"The table that was there differs from it, and is kept as {kept.name}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
