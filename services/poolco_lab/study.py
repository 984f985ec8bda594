"""What a study records as it runs: figures beside the published ones, findings, tables and charts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from poolco.formats.report import Report
from poolco.schemas.base import Record


class Figure(Record):
    name: str
    computed: float | str
    published: float | str | None
    agrees: bool | None
    """Null where nothing was published."""
    note: str = ""


class Finding(Record):
    """One of a paper's conclusions, put to the test."""

    claim: str
    holds: bool
    evidence: str


class Section(Record):
    title: str
    figures: tuple[Figure, ...]
    findings: tuple[Finding, ...]


class StudyResult(Record):
    version: Literal[1] = 1
    study: str
    title: str
    source: str
    seed: int
    quick: bool
    sections: tuple[Section, ...]


@dataclass
class Part:
    """One section of a study. Its report shows the text, the figures and findings, and then the exhibits."""

    title: str
    text: str
    figures: list[Figure] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    exhibits: list[Callable[[Report], None]] = field(default_factory=list)

    def compare(
        self,
        name: str,
        computed: float | str,
        published: float | str | None = None,
        within: float = 0,
        note: str = "",
    ) -> None:
        """They agree if they differ by no more than `within`. `note` says why, where they do not."""
        agrees = None
        if published is not None:
            words = isinstance(computed, str) or isinstance(published, str)
            agrees = (
                computed == published if words else bool(abs(float(computed) - float(published)) <= within)
            )
        self.figures.append(
            Figure(name=name, computed=computed, published=published, agrees=agrees, note=note)
        )

    def finding(self, claim: str, holds: bool, evidence: str) -> None:
        self.findings.append(Finding(claim=claim, holds=bool(holds), evidence=evidence))

    def chart(self, figure: Any, caption: str) -> None:
        """A plotly figure."""
        self.exhibits.append(lambda report: report.figure(figure, caption))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]], caption: str) -> None:
        body = list(rows)
        self.exhibits.append(lambda report: report.table(header, body, caption))


@dataclass
class Study:
    name: str
    title: str
    source: str
    seed: int
    quick: bool
    """Whether to run a smaller version."""
    progress: Callable[[float], object]
    """Takes the share that is done."""
    parts: list[Part] = field(default_factory=list)

    def part(self, title: str, text: str) -> Part:
        self.parts.append(Part(title, text))
        return self.parts[-1]

    def result(self) -> StudyResult:
        sections = (
            Section(title=p.title, figures=tuple(p.figures), findings=tuple(p.findings)) for p in self.parts
        )
        return StudyResult(
            study=self.name,
            title=self.title,
            source=self.source,
            seed=self.seed,
            quick=self.quick,
            sections=tuple(sections),
        )

    def report(self) -> Report:
        report = Report(self.title, self.source)
        tallies = {
            "Published figures met": [
                f.agrees for p in self.parts for f in p.figures if f.agrees is not None
            ],
            "Findings that hold": [f.holds for p in self.parts for f in p.findings],
        }
        facts = {label: f"{sum(tally)} of {len(tally)}" for label, tally in tallies.items() if tally}
        report.facts({**facts, "Size": "quick" if self.quick else "full", "Seed": str(self.seed)})
        for part in self.parts:
            report.heading(part.title)
            report.paragraph(part.text)
            for header, *rows in tables(part.figures, part.findings):
                report.table(header, rows)
            for exhibit in part.exhibits:
                exhibit(report)
        return report


def tables(figures: Sequence[Figure], findings: Sequence[Finding]) -> Iterator[list[tuple[str, ...]]]:
    """Each as rows of text under a header, without the columns that would be empty."""
    word = {True: "yes", False: "no", None: ""}
    compared = [
        (f.name, _shown(f.computed, 7), _shown(f.published, 10), word[f.agrees], f.note) for f in figures
    ]
    tested = [(finding.claim, word[finding.holds], finding.evidence) for finding in findings]
    for rows in (
        [("Figure", "Computed", "Published", "Agrees", "Note"), *compared],
        [("Finding", "Holds", "Evidence"), *tested],
    ):
        if filled := [column for column in zip(*rows, strict=True) if any(column[1:])]:
            yield list(zip(*filled, strict=True))


def _shown(value: float | str | None, digits: int) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{round(value, 6) + 0.0:,.{digits}g}"
