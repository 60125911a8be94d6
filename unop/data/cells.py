"""Parses the text of a table's cell: a number however it is written, a missing value, a category or a column name."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

import numpy as np

GAPS = frozenset({"", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "?", "#N/A", "<NA>", "\\N"})
"""The texts that mean a missing value in any column. ``None`` and ``Nan`` are left out, since they can be names."""
NUMBER_GAPS = {gap.casefold() for gap in GAPS} | {"none", "n.a.", ".", "-", "--", "\u2013", "\u2014"}

CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|MX|[ACRS])?\$|[¢-¥\u20a0-\u20c0฿元円원]|zł|Kč|kr\.?|Rs\.?|Fr\.|Ft"
    r"|USD|EUR|GBP|JPY|CNY|RMB|INR|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|KRW|RUB|TRY|ZAR|SGD|HKD"
)
_PLAIN = re.compile(r"-?(?:\d+|0\.\d+|\d+\.(?:\d\d?|\d{4,}))", re.ASCII)
_FORMATTED = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{CURRENCY})? ?(?P<inner>[-+]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*[\d.])?)(?P<power>[eE][-+]?\d+)? ?(?P<after>%|{CURRENCY})?"
)
_WITH_MARK = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:{re.escape(group)}\d\d)+{re.escape(group)}\d{{3}})"
        rf"(?:{re.escape(mark)}(\d*))?"
    )
    for mark, group in (".,", ",.")
}
_LOOKALIKES = {
    **{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)},
    **str.maketrans("\u2212\u2013\u2019\xa0\u202f\u2009\uffe5", "--'   ¥"),
}
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\u200b\u200e\u200f]")
_TYPE_OR_UNIT = re.compile(
    r"(?i)(?<=\S) *(: *(token|float|u?int|long|double|str|num|real|cat|bool|date|text|id)\w*|\([^()]*\)|\[[^][]*\])$"
    rf"|(?<=\w),? (in )?(?-i:{CURRENCY})$"
)
_IDENTIFIER = re.compile(
    r"(?i:^(#|№|uu?id|idx|index|no\.?|nr\.?|unnamed: ?0[.\d]*|row(names?)?"
    r"|(row|record|serial|s[rl]?)[ _.]*(no|num|number)\.?"
    r"|(user|customer|client|item|product|order|account|row)?id)$|^id[ _.-]|[ _.-]id$)|[a-z]I[dD]$"
)
YES, NO = {"1", "true", "yes", "y", "t"}, {"0", "false", "no", "n", "f"}


class Amount(NamedTuple):
    """A written number, read with a decimal point and with a decimal comma. An impossible reading is None."""

    point: float | None
    comma: float | None
    currency: str = ""

    @property
    def ambiguous(self) -> bool:
        """Whether a written number's value depends on the decimal mark, as that of ``1,234`` does."""
        return self.point is not None and self.comma is not None and self.point != self.comma

    @property
    def mark(self) -> str:
        """The only decimal mark with which a written number can be read, or "" if both a point and a comma fit."""
        return "." if self.comma is None else "," if self.point is None else ""

    def value(self, mark: str = ".") -> float:
        """Return a written number's value with this decimal mark, or with the other mark if only that one fits."""
        first, second = (self.comma, self.point) if mark == "," else (self.point, self.comma)
        return first if first is not None else second if second is not None else math.nan


def parse_number(text: str) -> Amount | None:
    """Parse a number such as ``1e3``, ``$1,200.50``, ``1.200,50 €``, ``(12)`` or ``15%``. Other text gives None."""
    if _PLAIN.fullmatch(text):
        value = float(text)
        return Amount(value, None if "." in text else value)
    if len(text) > 100:
        return None
    text = text.translate(_LOOKALIKES).strip("'")
    if bracketed := re.fullmatch(rf"({CURRENCY})? ?\((.+)\)", text):
        text = f"-{bracketed[1] or ''}{bracketed[2]}"
    parts = _FORMATTED.fullmatch(text)
    if not parts or (parts["sign"] and parts["inner"]):
        return None

    def reading(mark: str) -> float | None:
        digits = _WITH_MARK[mark].fullmatch(parts["digits"])
        if not digits or (parts["power"] and not digits[1].isdigit() and digits[1]):
            return None
        whole = re.sub(r"\D", "", digits[1])
        value = float(f"{parts['sign'] or parts['inner']}{whole}.{digits[2] or 0}{parts['power'] or ''}")
        return value / 100 if parts["after"] == "%" else value

    point, comma = reading("."), reading(",")
    if point is None and comma is None:
        return None
    return Amount(point, comma, parts["before"] or (parts["after"] or "").strip("%"))


def is_gap(text: str) -> bool:
    """Tell whether a cell's text means a missing value in a column of numbers."""
    return text.casefold() in NUMBER_GAPS


def category_key(text: str) -> str:
    """Return the form in which categories are compared: ``Yes`` is ``yes``, ``1.0`` is ``1``, ``a.`` is ``a``."""
    if not text.isdigit() and (read := parse_number(text)) and not read.currency:
        value = read.value()
        return str(int(value)) if value.is_integer() else repr(value)
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).strip("'").removesuffix(".")


def cell_text(value: object) -> str:
    """Return a typed cell of a spreadsheet or a data frame as text that reads back to the same value."""
    if isinstance(value, float | Decimal | np.floating):
        if abs(float(value)) < 1e18 and value == int(value):
            return str(int(value))
        text = repr(float(value))
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text  # 1.234 could mean 1234
    return "" if value is None else str(value)


def tidy(text: str) -> str:
    """Return a cell's text without outer spaces or invisible characters, and with its accents in one Unicode form."""
    if text.isascii() and "\x1b" not in text:
        return text.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ").strip()


def name_key(name: str) -> str:
    """Return the form in which column names are compared: ``User ID``, ``user_id`` and ``userId`` are one name."""
    return re.sub(r"[\s_.'?\-]+", "", unicodedata.normalize("NFKC", name).casefold())


def strip_unit(name: str) -> str:
    """Return a column's name without its type or its unit, as in ``user_id:token``, ``Rating (1-5)``, ``Bid in €``."""
    return _TYPE_OR_UNIT.sub("", name[:1000])


def names_identifier(name: str) -> bool:
    """Tell whether a column's name, such as ``id``, ``index`` or ``hotel_id``, says that it only identifies rows."""
    return bool(_IDENTIFIER.search(strip_unit(name) if ":" in name else name))
