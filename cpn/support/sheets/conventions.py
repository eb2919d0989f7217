"""What people write in any table, beside its contents: ditto marks, totals, rules, sign-offs."""

import re

_DIGITS = str.maketrans("۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩٫", "01234567890123456789.")
_DITTO = re.compile(
    r"""[-–— ]*(?:["″〃“”„»^↑]|''|’’|,,|//|do\.?|dto\.?|ditto|dito|idem|same|(?:same )?as above"""
    r"|то же|همان|ایضا)[-–— ]*",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"(?:grand |sub-?)?(?:totals?|sum|count|number of|average|avg|mean|median|min(?:imum)?"
    r"|max(?:imum)?|summe|gesamt|итого|всего|جمع|مجموع|تعداد)(?![^\W_])",
    re.IGNORECASE,
)
_SIGN_OFF = re.compile(
    r"(?:checked|approved|signed|signature|prepared|drawn|designed|verified|issued?|printed|author"
    r"|exported|date|rev(?:ision)?|version|page|sheet|notes?|legend|key|end of|continued"
    r"|geprüft|erstellt|seite|проверил|составил|лист|تهیه|تایید|تأیید|صفحه)(?![^\W_])",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_*~.+|#–—─═: ]{3,}")
_PAGE = re.compile(r"(?:page|sheet|seite|лист|صفحه) \d+(?: ?(?:of|/|von|из|از) ?\d+)?", re.I)


def plain_digits(text: str) -> str:
    """The text with Persian and Arabic digits, and their decimal point, as ASCII."""
    return text if text.isascii() else text.translate(_DIGITS)


def is_ditto(text: str) -> bool:
    return bool(_DITTO.fullmatch(text.strip()))


def begins_total(text: str) -> bool:
    return bool(_TOTAL.match(text))


def begins_sign_off(text: str) -> bool:
    return bool(_SIGN_OFF.match(text))


def is_ornament(text: str) -> bool:
    """A rule drawn with characters, or a page number."""
    return bool(_RULE.fullmatch(text) or _PAGE.fullmatch(text))


def quoted(text: str, most: int = 60) -> str:
    """A cell's text for a message."""
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= most else f'"{text[: most - 3]}..."'
