"""Render the site and the README. With `--check`, fail on anything that a reader would meet."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).parents[1]
SITE, QUARTO = ROOT / "_docs", ROOT / ".quarto-env"
QUARTO_VERSION = "1.9.38"
NO_QUARTO = (
    "Rendering needs Quarto 1.7 or later on PATH (https://quarto.org), or micromamba, "
    "with which this installs it from conda-forge."
)


def with_quarto() -> list[str]:
    "What to put before a command so that it finds Quarto, which is installed if need be."
    if shutil.which("quarto"):
        return []
    if not shutil.which("micromamba"):
        sys.exit(NO_QUARTO)
    if not (QUARTO / "bin/quarto").exists():
        create = ["micromamba", "create", "-qy", "-p", str(QUARTO), "--override-channels"]
        subprocess.run([*create, "-c", "conda-forge", f"quarto={QUARTO_VERSION}"], check=True)
    return ["micromamba", "run", "-p", str(QUARTO)]


def render(prefix: list[str], tool: str, *arguments: str) -> list[str]:
    "Run one of nbdev's tools, and return the warnings that it printed."
    shutil.rmtree(ROOT / "_proc", ignore_errors=True)
    command, warnings = [*prefix, str(Path(sys.executable).with_name(tool)), *arguments], []
    settings = {"cwd": ROOT, "env": os.environ | {"NO_COLOR": "1"}}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **settings
    ) as process:
        for line in process.stdout or ():
            print(line, end="", flush=True)
            warnings += [line.strip()] * bool(re.search(r"\bWARN(ING)?\b|Warning:", line))
    if process.returncode:
        sys.exit(f"{tool} failed.")
    return warnings


@cache
def anchors(page: Path) -> set[str]:
    return set(re.findall(r'\bid="([^"]+)"', page.read_text(encoding="utf-8")))


def broken_links(site: Path) -> Iterator[str]:
    "Each link or image of the site whose file or anchor is missing."
    for page in sorted(site.rglob("*.html")):
        html = re.sub(r"(?s)<script.*?</script>", "", page.read_text(encoding="utf-8"))
        for link in set(re.findall(r'<(?:a|img)\b[^>]*?\b(?:href|src)="([^"]+)"', html)):
            parts = urlsplit(unescape(link))
            if parts.scheme or parts.netloc:
                continue
            path, folder = unquote(parts.path), site if parts.path[:1] == "/" else page.parent
            target = (folder / path.lstrip("/")).resolve() if path else page
            target = target / "index.html" if target.is_dir() else target
            if not target.exists() or unquote(parts.fragment) not in {""} | (
                anchors(target) if parts.fragment else set()
            ):
                yield f"{page.relative_to(site)} has a broken link to {link}"


def readme() -> dict[Path, bytes]:
    "The README and its figures."
    paths = [ROOT / "README.md", *(ROOT / "index_files").rglob("*.png")]
    return {path: path.read_bytes() for path in paths}


def main(check: bool) -> None:
    prefix, before = with_quarto(), readme()
    faults = render(prefix, "nbdev-readme") + render(prefix, "nbdev-docs", "--n-workers", "1")
    faults += broken_links(SITE)
    if check and readme() != before:
        faults.append("README.md was stale, and has been written again. Commit it.")
    print(*faults or ["The site has no warning and no broken link."], sep="\n")
    sys.exit(check and bool(faults))


if __name__ == "__main__":
    main("--check" in sys.argv)
