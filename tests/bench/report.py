"""Markdown, printed as it is measured."""

from lab import Link


def start_table(title: str, remark: str, *columns: str) -> None:
    print(f"\n### {title}\n\n{remark}\n")
    add_row(*columns)
    add_row(*["---"] * len(columns))


def add_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def describe(link: Link) -> str:
    facts = [
        f"{link.receivers} receiver{'s' if link.receivers > 1 else ''}",
        f"{link.mbit:g} Mbit/s" if link.mbit else "no rate limit",
        link.loss and f"{link.loss:.0%} loss",
        link.feedback_loss and f"{link.feedback_loss:.0%} loss of feedback",
        link.rtt_ms and f"{link.rtt_ms:g} ms round trip",
    ]
    return ", ".join(filter(None, facts))
