"""Short cuts through large files, with Polars. Each gives what the ordinary way would, or leaves the work to it.

Polars is imported only when a file is large. It takes a quarter of a second to start, and hangs in a process that was
forked after a query, so a server's parent process must never read a file.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from clearing.reading.notation.decimals import Cents
from clearing.rules.coded import Coded, Indexes, Mask

FROM_BYTES, FROM_VALUES = 1_000_000, 20_000
_SAMPLE = 20_000
_LIKE_ZLIB = (b"x\x01", b"x^", b"x\xda")  # Polars would try to unpack it.


def split(body: bytes, separator: str, width: int) -> list[Coded] | None:
    """The columns of a large file in which every line is one whole row."""
    if len(body) < FROM_BYTES or body.startswith(_LIKE_ZLIB):
        return None
    import polars as pl

    if not body.endswith(b"\n") or body.endswith(b"\n\n"):
        body = body.rstrip(b"\n") + b"\n"
    if not _is_regular(body, separator, width):
        return None
    frame = pl.read_csv(body, has_header=False, separator=separator, infer_schema=False)
    with ThreadPoolExecutor(pl.thread_pool_size()) as threads:  # Polars gives one column only one core.
        return list(threads.map(_coded, frame.fill_null("").iter_columns()))


def _is_regular(body: bytes, separator: str, width: int) -> bool:
    """Polars fills a row that was cut short with blanks, and does not say on which line a row began."""
    import polars as pl

    mark = separator.encode()
    marks = body.translate(None, bytes(set(range(256)) - set(mark + b'"\n')))
    if b'"' not in marks:
        return marks == (mark * (width - 1) + b"\n") * (len(marks) // width)
    between = f"\\x{mark.hex()}"
    cell = f'(?:[^"{between}]*|"(?:[^"]|"")*")'
    lines = pl.Series(body.decode().split("\n")[:-1])
    return width <= 100 and lines.str.contains(f"^{cell}(?:{between}{cell}){{{width - 1}}}$").all()


def _coded(cells: Any) -> Coded:
    import polars as pl

    sample = cells.sample(min(_SAMPLE, len(cells)), with_replacement=True, seed=0)
    if len(cells) >= FROM_VALUES and sample.n_unique() > 0.9 * len(sample):  # Amounts: listing each once saves nothing.
        return Coded(cells, np.arange(len(cells), dtype=np.int32))
    values = cells.unique(maintain_order=True)
    return Coded(values.to_list(), cells.cast(pl.Enum(values)).to_physical().to_numpy().astype(np.int32))


def simple_amounts(texts: Sequence[str], mark: str) -> tuple[Mask, Cents, Indexes] | None:
    """Which of many texts are like -1250.5 or 1 250.50 with this decimal mark, with their cents and decimal places."""
    if len(texts) < FROM_VALUES:
        return None
    import polars as pl

    try:
        cells = pl.Series(texts, dtype=pl.String)
    except UnicodeEncodeError:  # A workbook's numbers, or JSON's, which need no format.
        return None
    other, gap = "," if mark == "." else ".", "[ \xa0\u202f]"
    part, lead = f"(?:[{mark}][0-9]{{1,2}})", "[1-9][0-9]{0,2}"
    # With no decimals, 1.000 could be read in two ways, and is left to the ordinary one.
    grouped = f"{lead}(?:{gap}[0-9]{{3}}){{1,3}}{part}?|{lead}(?:[{other}][0-9]{{3}}){{1,3}}{part}"
    simple = cells.str.contains(f"^-?[0-9]{{1,13}}{part}?$")
    if not simple.all():
        simple |= cells.str.contains(f"^-?(?:{grouped})$")
        cells = cells.str.replace_all(f"{gap}|[{other}]", "")
    if mark != ".":
        cells = cells.str.replace(mark, ".", literal=True)
    text = pl.col("text")
    found = cells.to_frame("text").select(
        cents=text.cast(pl.Decimal(18, 2), strict=False).to_physical().cast(pl.Int64).fill_null(0),
        places=(text.str.len_bytes() - text.str.find(".", literal=True) - 1).clip(0, 2).cast(pl.Int8).fill_null(0),
    )
    return simple.to_numpy(), found["cents"].to_numpy(), found["places"].to_numpy()
