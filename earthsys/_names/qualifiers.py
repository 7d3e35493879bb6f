"""What the words of a row's label say of how it stands to the rows beside it."""

import re

from earthsys._names.spelling import words

_TOTAL = "totals?|subtotal|overall|^all|sum of|(sum|all|combined|aggregate)$"
_BASES = "approach|based|basis|territorial|consumption|production|adjusted|residence|net|gross"
_CLAUSE = re.compile(r"\b(?:(including|incl|with)|excluding|excl|without|except)\b(.*)")
_LEGAL_FORMS = {"sa", "se", "ag", "plc", "inc", "ltd", "llc", "corp", "gmbh", "energies"}


def _text(label: str) -> str:
    return " ".join(words(label))


def is_aside(label: str) -> bool:
    """`of which: road` and `memo: biomass` stand beside the sum, not in it."""
    text = _text(label)
    memo = re.fullmatch("co2 emissions from biomass|multilateral operations", text)
    return bool(re.search(r"\b(of which|thereof|memo|information items?)\b|^o w ", text) or memo)


def is_other_indicator(label: str) -> bool:
    """Whether this names a ratio, a running sum or anything else that is no yearly amount."""
    pattern = r"\b(per (capita|person|gdp)|cumulative|intensity|share of|percent|population|gdp)\b"
    return bool(re.search(r"(?<![\d ])%|\D %|^%", label) or re.search(pattern, _text(label)))


def is_rest(label: str) -> bool:
    """`Other Asia` and `Rest of the world` are what the other rows leave."""
    pattern = r"\b(others?|rest|row|remaining|remainder|unallocated|unattributed|statistical|nes)\b"
    return bool(re.search(pattern, _text(label)))


def says_total(label: str) -> bool:
    if is_rest(label) or _LEGAL_FORMS & set(words(label)):
        return False
    return bool(
        re.search(rf"\b({_TOTAL})\b|^(net|gross)( emissions| \w+ emissions)?$", _text(label))
    )


def clause(label: str) -> tuple[str, bool, str]:
    """`Total including LUCF` is the head `total`, that it includes, and `lucf`."""
    text = _text(label)
    match = _CLAUSE.search(text)
    return (
        (text[: match.start()].strip(), bool(match[1]), match[2].strip())
        if match
        else (text, False, "")
    )


def stem(label: str) -> str:
    """What `Energy`, `Net energy` and `Energy (reference approach)` share."""
    bare = re.sub(rf"(?i)\([^()]*\b({_BASES})\b[^()]*\)", "", label.replace("_", " "))
    head = re.sub(
        rf"\b({_TOTAL}|net|gross|emissions|territorial|\w+ (based|approach))\b", "", clause(bare)[0]
    )
    return " ".join(head.split())
