"""Builds the manual of a checkout as a static site, and exits with 1 if it has a fault. scripts/docs runs this."""

import argparse
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import notebooks
from cpp_reference import extract_comments
from links import broken_links
from source_pages import SourcePages
from staging import pages_of, stage

HERE = Path(__file__).resolve().parent


def run_tutorials(root: Path) -> dict[Path, notebooks.Notebook]:
    pages = sorted(page for page in pages_of(root) if page.suffix == ".ipynb")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return dict(zip(pages, pool.map(notebooks.run, [root / page for page in pages]), strict=True))


def tutorial_faults(root: Path, runs: dict[Path, notebooks.Notebook]) -> list[str]:
    """The saved outputs are checked too, since they are what a reader of the repository sees."""
    faults = []
    for page, run in runs.items():
        saved = json.loads((root / page).read_text(encoding="utf-8"))
        stale = [f"{page} as saved: {fault} Run scripts/docs --renew." for fault in notebooks.faults_of(saved)]
        faults += [f"{page}: {fault}" for fault in notebooks.faults_of(run)] or stale
    return faults


def run_sphinx(root: Path, work: Path, site: Path) -> bool:
    sphinx = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--jobs=auto", f"--conf-dir={HERE}"]
    sphinx += [f"--define=breathe_projects.{name}={xml}" for name, xml in extract_comments(root, work).items()]
    return subprocess.run([*sphinx, f"--doctree-dir={work / 'doctrees'}", work / "pages", site]).returncode == 0


def build_site(root: Path, folder: Path, renew: bool) -> list[str]:
    """Starts afresh, since Sphinx does not repeat its warnings for a page that it has kept. Returns the faults."""
    work, site = folder / "site-work", folder / "site"
    try:
        runs = run_tutorials(root)
    except notebooks.FailedCell as failure:
        return [str(failure)]
    if renew:
        for page, run in runs.items():
            (root / page).write_text(notebooks.as_text(run), encoding="utf-8")
    faults = tutorial_faults(root, runs)
    for old in (work, site):
        shutil.rmtree(old, ignore_errors=True)
    stage(root, work / "pages", SourcePages(root, site), runs)
    return faults + (list(broken_links(site)) if run_sphinx(root, work, site) else ["Sphinx found the faults above."])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path, help="the checkout")
    parser.add_argument("folder", type=Path, help="the site goes in FOLDER/site")
    parser.add_argument("--renew", action="store_true", help="save the tutorials' new outputs in the checkout")
    given = parser.parse_args()
    faults = build_site(given.root.resolve(), given.folder.resolve(), given.renew)
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
