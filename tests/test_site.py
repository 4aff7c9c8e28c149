"""What can be checked of the site and the README without Quarto."""

import inspect
import json
import re
import shutil
import subprocess
import sys

import pytest
import render
import yaml
from common import NOTEBOOKS, ROOT

import panelspec_nb as ps
from panelspec_nb import simulation

README = (ROOT / "README.md").read_text(encoding="utf-8")


def cells(path, kind):
    found = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in found if cell["cell_type"] == kind]


def source(path, kind):
    return "\n\n".join("".join(cell["source"]) for cell in cells(path, kind))


def prose(path):
    return re.sub(r"(?s)```.*?```", "", source(path, "markdown"))


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", prose(path))
    return {
        re.sub(r"[^\w -]", "", heading).strip().replace(" ", "-").lower()
        for heading in headings
    }


def local_links(text):
    return [
        link for link in re.findall(r"\]\(([^)\s]+)\)", text) if not link.startswith("https://")
    ]


def test_the_sidebar_lists_every_notebook_once():
    sidebar = yaml.safe_load((ROOT / "_quarto.yml").read_text())["website"]["sidebar"]
    entries = re.findall(r"[\w/]+\.ipynb", json.dumps(sidebar))
    assert sorted(ROOT / "nbs" / entry for entry in entries) == NOTEBOOKS


def test_the_sidebar_opens_on_about_twenty_pages():
    sidebar = yaml.safe_load((ROOT / "_quarto.yml").read_text())["website"]["sidebar"]
    _, *sections = sidebar["contents"]
    assert [each["section"] for each in sections] == [
        "The paper's test",
        "Theory",
        "Guides",
        "Further methods",
        "Reference",
        "Evidence and source",
    ]
    pages = [page for each in sections for page in each["contents"] if isinstance(page, str)]
    assert sidebar["collapse-level"] == 2 and len(pages) <= 22


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_links_citations_and_outputs(path):
    assert prose(path).startswith("# ")  # which becomes its title
    assert not re.search(r"(?m)^(%%|#\|)", prose(path))  # code in a cell of text
    for link in local_links(prose(path)):
        file, _, anchor = link.partition("#")
        target = path.parent / file if file else path
        assert target.exists() and (not anchor or anchor in anchors(target)), link

    known = re.findall(r"@\w+\{(\w+),", (ROOT / "nbs/references.bib").read_text())
    known += re.findall(r"\{#(eq-[\w-]+)\}", prose(path)) + re.findall(
        r"#\| label: (\S+)", source(path, "code")
    )
    assert set(re.findall(r"(?<!\w)@([\w-]*\w)", prose(path))) <= set(known)

    outputs = [output for cell in cells(path, "code") for output in cell["outputs"]]
    assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
    for cell in cells(path, "code"):
        shown = [output.get("data", {}) for output in cell["outputs"]]
        assert not [each for each in shown if "...</td>" in "".join(each.get("text/html", ""))]
        if any("image/png" in each for each in shown):
            assert re.search(r"#\| (fig-alt|hide)", "".join(cell["source"]))


def test_a_page_keeps_its_title_and_its_source_on_the_site(tmp_path):
    "Every page goes through the same processors, and `make site` renders them all."
    pages = [ROOT / "nbs" / each for each in ("errors.ipynb", "method/05_statistic.ipynb")]
    (tmp_path / "nbs").mkdir()
    for path in pages:
        shutil.copy(path, tmp_path / "nbs")
    shutil.copytree(ROOT / "panelspec_nb", tmp_path / "panelspec_nb")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    script = "from nbdev.serve import proc_nbs; proc_nbs(n_workers=0)"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for path in pages:
        processed = tmp_path / "_proc" / path.name
        assert "title:" in source(processed, "raw")
        shown = source(processed, "code")
        for cell in cells(path, "code"):
            if cell["source"][0].startswith("#| export"):
                assert cell["source"][-1] in shown, path


@pytest.mark.parametrize("folder", ["examples", "guide", "method"])
def test_an_offered_notebook_reads_no_file_of_the_repository(folder, tmp_path):
    render.offer_notebooks(tmp_path)
    pages = list((tmp_path / "notebooks" / folder).glob("*.ipynb"))
    assert pages and not [page for page in pages if '"../' in source(page, "code")]


def test_broken_links_are_found(tmp_path):
    (tmp_path / "b.html").write_text('<h2 id="here">')
    links = ["b.html#here", "/b.html", "https://quarto.org", "b.html#gone", "c.html"]
    (tmp_path / "a.html").write_text("".join(f'<a href="{each}">' for each in links))
    assert sorted(line.split()[-1] for line in render.broken_links(tmp_path)) == links[3:]


def test_without_quarto_or_micromamba_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    with pytest.raises(SystemExit, match=r"Quarto.*micromamba"):
        render.with_quarto()


def test_readme_code_runs_and_prints_what_it_shows(capsys):
    exec("\n".join(re.findall(r"(?s)``` ?python\n(.*?)```", README)), {})
    printed = capsys.readouterr().out.splitlines()
    assert printed and all(line.strip() in README for line in printed)


def test_readme_links_and_commands_exist():
    assert all((ROOT / link.partition("#")[0]).exists() for link in local_links(README))
    targets = re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text())
    assert (
        {"example", "test"} <= set(re.findall(r"(?m)(?:^|`)make (\w+)", README)) <= set(targets)
    )


def test_the_reference_has_every_public_name(wages):
    page = (ROOT / "nbs/reference.ipynb").read_text(encoding="utf-8")
    result = ps.spec_test("lwage ~ wks | id", wages)
    diagnosis = ps.diagnose("lwage ~ wks | id", wages, bootstrap=19, mend=False)
    members = [
        name
        for owner in (result, result.fit, diagnosis)
        for name in dir(owner)
        if name[0] != "_"
    ]
    functions = [
        getattr(module, name) for module in (ps, simulation) for name in module.__all__
    ]
    parameters = [
        p for f in functions if inspect.isfunction(f) for p in inspect.signature(f).parameters
    ]
    for name in {*ps.__all__, *simulation.__all__, *members, *parameters} - {"unknown"}:
        assert re.search(rf"`(\w+\.)?{name}[`(]", page), name


USER_PAGES = [
    p
    for p in NOTEBOOKS
    if p.parent.name in ("examples", "guide") or p.stem in ("index", "reference")
]


@pytest.mark.parametrize("path", USER_PAGES, ids=lambda path: path.stem)
def test_user_pages_show_what_a_user_would_type(path):
    texts = ("".join(cell["source"]) for cell in cells(path, "code"))
    shown = "\n".join(text for text in texts if not re.search(r"#\| (hide|echo: false)", text))
    assert not re.search(r"assert|catch_warnings|\.\./", shown)
    internal = "formula|engine|design|regression|bootstrap|series"
    internal += "|scan|checks|advice|focus|figures|results|peers"
    links = set(local_links(prose(path))) - {"../focus/checks/catalogue.ipynb"}
    assert not [link for link in links if re.search(f"({internal})/", link)]


@pytest.mark.parametrize(
    "path",
    [p for p in NOTEBOOKS if p.parent.name in ("method", "guide", "examples")],
    ids=lambda p: p.stem,
)
def test_the_code_that_is_shown_defines_every_name_that_it_uses(path):
    texts = ("".join(cell["source"]) for cell in cells(path, "code"))
    shown = "\n".join(text for text in texts if not re.search(r"#\| (hide|echo: false)", text))
    check = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821", "-"]
    done = subprocess.run(check, input=shown, capture_output=True, encoding="utf-8")
    assert not done.returncode, done.stdout


def test_the_search_leaves_out_internal_pages_and_tex(tmp_path):
    (tmp_path / "reference.html").write_text(
        r'<annotation encoding="tex">\xi &lt; 1</annotation>'
    )
    entries = [
        {"href": "reference.html#a", "text": r"If ξ<1\xi < 1, stop."},
        {"href": "scan/variances.html", "text": ""},
    ]
    (tmp_path / "search.json").write_text(json.dumps(entries))
    render.tidy_search(tmp_path)
    assert json.loads((tmp_path / "search.json").read_text()) == [
        {"href": "reference.html#a", "text": "If ξ<1, stop."}
    ]
