"""Writes docs/results.md and its plots from the templates beside this file."""

import argparse
import hashlib
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from template import Filler, Mistake, NeedsLena

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
TEMPLATES = ["introduction", "picture", "protect", "fountain", "multiedge", "ldpc", "soft", "harq",
             "fading", "syndrome", "coset", "joint", "mtq", "planes", "hybrid", "feedback",
             "rcm", "adding", "layered", "ftn"]
USUAL_LENA = "c81be94cd1c561e5efefb6787f6d03142676a664404558720ec6cea6e93a0d77"
KEPT = "*Kept from an earlier run, since the last one was not given `SPATE_LENA`.*\n\n"


def sections(text: str) -> list[str]:
    return [part for part in re.split(r"^(?=#{2,} )", text, flags=re.MULTILINE) if part.strip()]


def heading(section: str) -> str:
    return section.partition("\n")[0]


def find_lena() -> Path | None:
    name = os.environ.get("SPATE_LENA")
    if name and not (os.path.isfile(name) and os.access(name, os.R_OK)):
        raise Mistake(f"SPATE_LENA is {name!r}, which is no file that you can read; "
                      "name the 512x512 grey Lena, or unset it")
    return Path(name).resolve() if name else None


def describe(lena: Path) -> str:
    with lena.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    text = f"a file of {lena.stat().st_size:,} bytes with SHA-256 `{digest}`"
    if digest == USUAL_LENA:
        return text
    print("SPATE_LENA is not the usual copy of Lena, and the page will say so.", file=sys.stderr)
    return f"{text}. **That is not the usual copy**, whose hash is `{USUAL_LENA}`"


def keep(section: str, old_page: str, old_plots: Path, plots: Path) -> str:
    """The section as it was published, with its plots."""
    title = heading(section)
    old = [part for part in sections(old_page) if heading(part) == title]
    if len(old) != 1:
        raise Mistake(f"'{title}' needs Lena; set SPATE_LENA=FILE")
    print(f"Without SPATE_LENA=FILE, '{title}' is kept as it was.", file=sys.stderr)
    for name in re.findall(r"\]\(results/(.+?)\)", old[0]):
        shutil.copy(old_plots / name, plots)
    body = old[0].replace(KEPT, "").removeprefix(title).strip()
    return f"{title}\n\n{KEPT}{body}\n"


def compose(templates: list[Path], filler: Filler, docs: Path) -> str:
    page = docs / "results.md"
    old_page = page.read_text() if page.exists() else ""
    parts = []
    for template in templates:
        for section in sections(template.read_text(encoding="utf-8-sig")):
            try:
                parts.append(filler.fill(section))
            except NeedsLena:
                parts.append(keep(section, old_page, docs / "results", filler.folder))
    return "\n".join(parts)


def publish(text: str, plots: Path, docs: Path) -> None:
    folder = docs / "results"
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.svg"):
        old.unlink()
    for plot in plots.glob("*.svg"):
        shutil.copy(plot, folder)
    (docs / "results.md").write_text(text)
    print(f"Wrote {docs / 'results.md'}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spate", type=Path, default=ROOT / "build/client/spate")
    parser.add_argument("--docs", type=Path, default=ROOT / "docs")
    parser.add_argument("--only", metavar="TEMPLATE", help="print this one, and write nothing")
    parser.add_argument("templates", nargs="*", type=Path,
                        default=[HERE / f"{name}.md" for name in TEMPLATES])
    arguments = parser.parse_args()
    templates = [HERE / f"{arguments.only}.md"] if arguments.only else arguments.templates

    lena = find_lena()
    with tempfile.TemporaryDirectory() as plots:
        facts = {"lena": describe(lena)} if lena else {}
        filler = Filler(arguments.spate.resolve(), Path(plots), lena, facts)
        text = compose(templates, filler, arguments.docs)
        if arguments.only:
            print(text)
        else:
            publish(text, Path(plots), arguments.docs)


if __name__ == "__main__":
    try:
        main()
    except (Mistake, OSError) as error:
        sys.exit(f"results: {error}")
    except KeyboardInterrupt:
        sys.exit("results: interrupted")
