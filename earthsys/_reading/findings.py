"""What the reader made of one input, besides its series."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from earthsys._names.vocabulary import is_main
from earthsys.errors import listing


@dataclass
class Findings:
    """`left_out` has labels by reason. `notes` has, for each remark, the variables it is about."""

    origin: str
    layout: str = ""
    left_out: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    notes: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))

    def leave(self, label: str, reason: str) -> None:
        self.left_out[reason][label] = None

    def note(self, text: str, variable: str = "") -> None:
        self.notes[text].update({variable: None} if variable else {})

    def remarks(self, *, every: bool = False) -> Iterator[str]:
        """Unless `every`, those about minor gases alone are only counted."""
        minor: dict[str, None] = {}
        for text, variables in self.notes.items():
            if every or not variables or any(map(is_main, variables)):
                names = sorted(variables, key=lambda name: not is_main(name))
                yield f"{listing(names, 4)}: {text}" if names else text
            else:
                minor |= variables
        if minor:
            yield f"earthsys inspect shows further notes, about {listing(minor, 4)}."

    def omissions(self, most: int = 6) -> Iterator[str]:
        for reason, labels in self.left_out.items():
            yield f"{listing(labels, most)} ({reason})"
