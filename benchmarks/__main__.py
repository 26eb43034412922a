"""`make bench`: measure the rows, and print a Markdown table."""

import argparse
import os
from pathlib import Path

from benchmarks import harness, installation, methods
from benchmarks.book import METHODS, LargeBook, Skipped

ROWS = {row.name: row for row in (*installation.ROWS, *methods.ROWS)}
SCALES = {"tenth": 0.1, "full": 1.0}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"all, unless some are named: {', '.join(ROWS)}")
    parser.add_argument("--scale", choices=SCALES, default="full")
    parser.add_argument("--repeats", type=int, default=5, help="how many runs a median is of (default 5)")
    parser.add_argument("--cpu", action="store_true", help="count processor time, which a busy machine upsets less")
    parser.add_argument(
        "--span",
        type=Path,
        default=Path("../shared/data/span/takasbank_20160517.spn"),
        help="Takasbank's SPAN file of 17 May 2016; without it the derivatives rows are skipped (default %(default)s)",
    )
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="write the book's files there; measure nothing")
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in ROWS]:
        parser.error(f"no row is named {', '.join(unknown)}; there are {', '.join(ROWS)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    book = LargeBook(SCALES[options.scale], options.span)
    if options.write:
        _write(book, options.write)
        return

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As a worker has one core, for a row and its baseline alike.
    clock = "processor" if options.cpu else "elapsed"
    print(f"Scale: {options.scale}. Medians of {options.repeats} runs, in {clock} time.\n\n{harness.HEADER}")
    for row in (ROWS[name] for name in options.rows or ROWS):
        try:
            print(harness.line(row, harness.measure(row, book, options.repeats, options.cpu)), flush=True)
        except Skipped as reason:
            print(harness.skipped_line(row, str(reason)), flush=True)


def _write(book: LargeBook, folder: Path) -> None:
    for method in METHODS:
        try:
            book.write(folder / method, method)
            print(f"Wrote {folder / method}")
        except Skipped as reason:
            print(f"Skipped {method}: {reason}")


if __name__ == "__main__":
    main()
