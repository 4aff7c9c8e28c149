"""Render the site and the README. With `--check`, fail on anything that a reader would meet."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from html import escape, unescape
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit
from zipfile import ZIP_DEFLATED, ZipFile

import yaml
from nbdev.quarto_render import _merge_site

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_docs"
PROCESSED = ROOT / "_proc"
QUARTO = ROOT / ".quarto-env"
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


def run(prefix: list[str], *command: str, folder: Path = ROOT) -> list[str]:
    "Run Quarto or one of nbdev's tools, and return the warnings that it printed."
    tool = Path(sys.executable).with_name(command[0])
    full = [*prefix, str(tool) if tool.exists() else command[0], *command[1:]]
    # Two Quartos that start together lock each other out of a shared cache.
    own = {"NO_COLOR": "1", "XDG_CACHE_HOME": str(folder / ".quarto/cache")}
    settings = {"cwd": folder, "env": os.environ | own, "text": True}
    done = subprocess.run(full, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **settings)
    if done.returncode:
        sys.exit(f"{done.stdout}\n{command[0]} failed.")
    return re.findall(r"(?m)^.*(?:\bWARN(?:ING)?\b|Warning:).*$", done.stdout)


def front_matter(page: str) -> dict[str, str]:
    text = json.loads((PROCESSED / page).read_text(encoding="utf-8"))["cells"][0]["source"]
    return next(yaml.safe_load_all("".join(text)))


def as_rendered(link: str) -> str:
    "nbdev drops a page's number from its address."
    return re.sub(r"(?:\d+_)?(\w+)\.ipynb", r"\1.html", link)


def with_finished_links(entry: Any) -> Any:
    "A part of the sidebar, with each notebook named by its title and its rendered page."
    if isinstance(entry, list):
        return [with_finished_links(each) for each in entry]
    if isinstance(entry, str):
        entry = {"text": front_matter(entry)["title"], "href": entry}
    if "href" in entry:
        return entry | {"href": as_rendered(entry["href"])}
    return entry | {"contents": with_finished_links(entry["contents"])}


def copy_with_share(copy: Path, share: list[str]) -> None:
    "A copy of the project that renders only these pages, and links to the others as rendered."
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(PROCESSED, copy)
    for page in (copy / each for each in share):
        text = page.read_text(encoding="utf-8")
        text = re.sub(r"\]\([\w./]+\.ipynb", lambda link: as_rendered(link[0]), text)
        page.write_text(text, encoding="utf-8")
    site = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))
    site["project"]["render"] = share
    site["website"]["sidebar"] = with_finished_links(site["website"]["sidebar"])
    (copy / "site.yml").write_text(yaml.safe_dump(site), encoding="utf-8")
    (copy / "_quarto.yml").write_text("metadata-files: [nbdev.yml, site.yml]\n")


def render_site(prefix: list[str]) -> list[str]:
    """Quarto uses one core, so each core renders some of the pages in a copy of the project.

    nbdev's own parallel mode has Quarto read the whole project again for every page.
    """
    pages = sorted(
        page.relative_to(PROCESSED).as_posix() for page in PROCESSED.rglob("*.ipynb")
    )
    # Pages cite these, and nbdev leaves them behind. Quarto skips a page that shares a name with one.
    for script in ROOT.glob("nbs/evidence/*.py"):
        shutil.copy(script, PROCESSED / "evidence")
    copies = [ROOT / f"_proc-{n}" for n in range(min(os.cpu_count() or 1, 4))]

    def render_share(n: int) -> list[str]:
        copy_with_share(copies[n], pages[n :: len(copies)])
        return run(prefix, "quarto", "render", folder=copies[n])

    with ThreadPoolExecutor(len(copies)) as pool:
        warnings = [
            line for share in pool.map(render_share, range(len(copies))) for line in share
        ]
    shutil.rmtree(SITE, ignore_errors=True)
    _merge_site([copy / SITE.name for copy in copies], SITE)
    for copy in copies:
        shutil.rmtree(copy)
    return warnings


OFFER = (
    '<p class="notebook"><a href="../notebooks/{}" download>Download this notebook</a>. It runs '
    'from any folder, once you have <a href="../index.html#install">installed</a> the package '
    'with <code>pip install ".[notebooks]"</code>.</p>'
)


def offer_notebooks(site: Path) -> None:
    "Copy the notebooks of the examples, the guides and the method, and link to each under its title."
    for folder in "examples", "guide", "method":
        (site / "notebooks" / folder).mkdir(parents=True)
        for notebook in (ROOT / "nbs" / folder).glob("*.ipynb"):
            name = folder + "/" + re.sub(r"^\d+_", "", notebook.name)
            shutil.copy(notebook, site / "notebooks" / name)
            if (page := site / as_rendered(name)).exists():
                html = page.read_text(encoding="utf-8")
                end = html.index("</header>", html.index('id="title-block-header"'))
                page.write_text(html[:end] + OFFER.format(name) + html[end:], encoding="utf-8")


def offer_source(site: Path) -> None:
    "Add an archive of the source, for a site that has no repository to link to."
    if "REPOSITORY_URL" in os.environ:
        return
    folders = "nbs", "panelspec_nb", "scripts", "tests", "benchmarks"
    files = [*ROOT.glob("*"), *(path for each in folders for path in (ROOT / each).rglob("*"))]
    with ZipFile(site / "source.zip", "w", ZIP_DEFLATED) as archive:
        for path in files:
            parts = path.relative_to(ROOT).parts
            if path.is_file() and not any(p.startswith((".", "__pycache__")) for p in parts):
                archive.write(path, Path("panelspec_nb", *parts))


def pages_under(entry: Any) -> list[str]:
    return re.findall(r"[\w/]+\.ipynb", json.dumps(entry))


def internal_pages() -> set[str]:
    "Those of the sidebar's last section, but for the first, which is their map."
    sidebar = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))["website"][
        "sidebar"
    ]
    return set(map(as_rendered, pages_under(sidebar["contents"][-1]["contents"][-1])[1:]))


def without_tex(text: str, page: Path) -> str:
    "Quarto's index holds each formula twice: as it is shown, and as it was typed."
    typed = re.findall(
        r"(?s)<annotation [^>]*>(.*?)</annotation>", page.read_text(encoding="utf-8")
    )
    for formula in sorted(map(unescape, typed), key=len, reverse=True):
        if re.search(r"[\\_^]", formula):
            text = text.replace(formula, "").replace(escape(formula, quote=False), "")
    return text


def plain_text(html: str) -> str:
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())


def reference_entries(page: Path) -> Iterator[dict[str, str]]:
    "An entry of the search for each function of the reference, and for each of its parameters."
    pattern = (
        r'(?s)<section id="([^"]+)" class="level3[^>]*>\s*<h3[^>]*>(.*?)</h3>(.*?)</section>'
    )
    for anchor, heading, body in re.findall(pattern, page.read_text(encoding="utf-8")):
        name, href = plain_text(heading), f"{page.name}#{anchor}"
        found = {name: body} | {
            f"{parameter}, an argument of {name}": row
            for parameter, row in re.findall(
                r"(?s)<tr[^>]*>\s*<td><code>(\w+)</code>(.*?)</tr>", body
            )
            if name in ("spec_test", "diagnose")
        }
        for title, html in found.items():
            entry = {"objectID": f"{href} {title}", "href": href, "title": title}
            yield entry | {"section": "Reference", "text": plain_text(html)}


def tidy_search(site: Path) -> None:
    "A search finds the manual, and not the source behind it."
    index = site / "search.json"
    internal = internal_pages()
    entries = [
        entry | {"text": without_tex(entry["text"], site / page)}
        for entry in json.loads(index.read_text(encoding="utf-8"))
        if (page := entry["href"].partition("#")[0]) not in internal
    ]
    entries += reference_entries(site / "reference.html")
    index.write_text(json.dumps(entries), encoding="utf-8")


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
    prefix = with_quarto()
    before = readme()
    shutil.rmtree(PROCESSED, ignore_errors=True)
    faults = run(prefix, "nbdev-readme")
    shutil.rmtree(PROCESSED)
    faults += run(prefix, "nbdev-proc-nbs") + render_site(prefix)
    offer_notebooks(SITE)
    offer_source(SITE)
    tidy_search(SITE)
    faults += broken_links(SITE)
    if check and readme() != before:
        faults.append("README.md was stale, and has been written again. Commit it.")
    print(*faults or ["The site has no warning and no broken link."], sep="\n")
    sys.exit(check and bool(faults))


if __name__ == "__main__":
    main("--check" in sys.argv)
