"""Turns a text file, however it was saved, into sheets: one for each delimiter it may have."""

import codecs
import csv
import io
import itertools
import re
import warnings
from collections.abc import Collection, Iterator

import pandas as pd

from earthsys._reading.cells.sheet import Line, Sheet, frame_of, top_of
from earthsys._results import limits
from earthsys._results.disk import COPY_AGAIN
from earthsys.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Later releases read every digit by default, and warn if asked to.
_IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}
SPACES = " "
_DECIMAL_POINT = re.compile(rb"\d\.(\d{1,2}|\d{4,})\b")
_USUAL_BLANKS = ["", "nan", "NaN", "NA"]  # others are found later, more slowly
# A word, with any unit in brackets after it; or anything in quotes.
_WORD = re.compile(r'"([^"]*)"|(\S+?(?:\s*(?:\([^()]*\)|\[[^][]*\]))?(?=\s|$))')


def decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if data[:200].count(0) > len(data[:200]) / 3:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("utf-8-sig", errors="replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", text)) > text.count("\ufffd"):  # a stray byte
        return text
    # Digits are the same in every legacy code page, so at worst a label is misspelt.
    return data.decode("cp1252", errors="replace")


def sheets_of(data: bytes, origin: str) -> list[Sheet]:
    if not data.isascii() or b"\0" in data:
        data = decode(data).encode()
    data = data.rstrip(b"\0\x1a")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data or data.isspace():
        raise InputError(f"{origin} is empty. {COPY_AGAIN}")
    if b"\0" in data:
        raise InputError(
            f"{origin} is not text or a workbook; it may be damaged. Save its table as CSV."
        )
    marks = [",", *(mark for mark in ";\t" if mark.encode() in data)]
    return [*(_delimited(data, origin, mark) for mark in marks), _spaced(data, origin)]


def _delimited(data: bytes, origin: str, delimiter: str) -> Sheet:
    def lines() -> Iterator[Line]:
        texts = (line.decode() for line in io.BytesIO(data))
        # A comment is no record, so a stray quote in it must not swallow the lines after it.
        texts = (t.replace('"', "") if t.startswith(("#", ";")) else t for t in texts)
        reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
        try:
            yield from (Line(reader.line_num, cells) for cells in reader)
        except csv.Error:
            return

    def below(number: int, text: Collection[int]) -> pd.DataFrame:
        start = sum(map(len, itertools.islice(io.BytesIO(data), number)))
        frame = _parse(data, start, delimiter, text, origin)
        return frame.set_axis(range(number + 1, number + 1 + len(frame)))

    return Sheet(origin, top_of(lines()), below, line_word="line", delimiter=delimiter)


def _parse(
    data: bytes, start: int, delimiter: str, text: Collection[int], origin: str
) -> pd.DataFrame:
    stream, mark = io.BytesIO(data), delimiter.encode()
    stream.seek(start)
    widths = [line.count(mark) + 1 for line in stream]
    if not widths:
        return pd.DataFrame()
    limits.check_cells(len(widths) * max(widths), origin)
    # Where a comma may be the decimal mark, 1.234 must not yet be taken for a number.
    comma = rb'"[-+ ]?[\d.]*\d,\d[\d,.eE+-]*"' if delimiter == "," else rb"\d,\d"
    if delimiter == ";" or (delimiter == "\t" and not _DECIMAL_POINT.search(data, start)):
        comma += rb"|\d\.\d{3}\b"
    may_have_commas = (delimiter != "," or b'"' in data) and re.compile(comma).search(data, start)
    stream.seek(start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return pd.read_csv(
                stream,
                sep=delimiter,
                header=None,
                names=range(max(widths)),
                dtype=object if may_have_commas else dict.fromkeys(text, object),
                keep_default_na=False,
                na_values={i: [""] if i in text else _USUAL_BLANKS for i in range(max(widths))},
                skip_blank_lines=False,
                skipinitialspace=True,
                **_EXACT,
            )
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise InputError(
            f"{origin} cannot be split into cells; look for a quote that is not closed ({error})."
        ) from None


def _spaced(data: bytes, origin: str) -> Sheet:
    def lines() -> Iterator[Line]:
        for number, line in enumerate(io.BytesIO(data), 1):
            text = line.decode()
            if text.lstrip().startswith(("#", "%")):  # a header may stand in a comment
                is_header = re.match(r"(?i)[#%\s]*year\b", text)
                text = text.lstrip("#% \t").replace(",", " ") if is_header else f"#{text}"
            if len(text) < 20_000 and re.search(r'["(\[]', text):
                yield Line(number, [quoted or plain for quoted, plain in _WORD.findall(text)])
            else:
                yield Line(number, text.split())

    def below(number: int, _: Collection[int]) -> pd.DataFrame:
        limits.check_bytes(len(data), limits.FILE_BYTES // 10, f"{origin}, split by spaces,")
        rest = list(itertools.islice(lines(), number, None))
        limits.check_cells(len(rest) * max((len(x.cells) for x in rest), default=0), origin)
        return frame_of(rest)

    return Sheet(origin, top_of(lines()), below, line_word="line", delimiter=SPACES)
