"""Install what the project needs into .venv, then build the book, run the checks or open the lab.

Uses the standard library only, so that Python 3.11 or later is all a new machine needs.
"""

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
COLAB = VENV / "colab"
BUILD = ROOT / "_build"
PDF = "modelling-thai-mortality.pdf"
PDF_MINUTES = 10


def environment() -> dict[str, str]:
    settings = {
        **os.environ,
        "PATH": os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")]),
        "PYTHONUTF8": "1",
        # The matrices are small: more threads only add waiting, and can change the last digit.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    # A hundred kernels import the same modules, and each would compile them again.
    settings.pop("PYTHONDONTWRITEBYTECODE", None)
    return settings


def call(tool: str | Path, *arguments: str | Path, minutes: float | None = None) -> None:
    """Run a program of the virtual environment, and stop with its exit code if it fails."""
    print("$", tool, *arguments, flush=True)
    command, limit = [SCRIPTS / tool, *arguments], minutes and 60 * minutes
    try:
        code = subprocess.call(command, cwd=ROOT, env=environment(), timeout=limit)
    except subprocess.TimeoutExpired:
        sys.exit(f"That was stopped, as it had not ended in {minutes} minutes.")
    if code:
        sys.exit(code)


def held(tool: str, *arguments: str) -> tuple[int, str]:
    """Run a program beside others. Returns its exit code, and its output to be shown later."""
    done = subprocess.run(
        [SCRIPTS / tool, *arguments], cwd=ROOT, env=environment(), capture_output=True
    )
    printed = (done.stdout + done.stderr).decode(errors="replace")
    return done.returncode, f"$ {' '.join([tool, *arguments])}\n{printed}"


def provide(home: Path, python: str, pins: str, *options: str, parts: tuple[str, ...]) -> None:
    """Make an environment and install into it, unless its parts are there at these pins."""
    scripts = home / SCRIPTS.name
    if not shutil.which("pip", path=scripts):
        subprocess.run([python, "-m", "venv", home], check=True)
    wanted = (ROOT / "pyproject.toml").read_bytes() + (ROOT / pins).read_bytes()
    digest = hashlib.sha256(wanted).hexdigest()[:16]
    stamps = [home / f"installed-{part}" for part in parts]
    if all(stamp.exists() and stamp.read_text() == digest for stamp in stamps):
        return
    print(f"Installing into {home.relative_to(ROOT)}; the first time takes a minute or two.")
    call(scripts / "python", "-m", "pip", "install", "-q", "--no-compile", "-c", pins, *options)
    for stamp in stamps:
        stamp.write_text(digest)


def install(*extras: str) -> None:
    """The package and some extras, at the pinned versions."""
    provide(VENV, sys.executable, "constraints.txt", "-e", f".[{','.join(extras)}]", parts=extras)


def install_colab() -> None:
    """The package beside Colab's versions, which fails if it would change one of them."""
    for python in (os.environ.get("COLAB_PYTHON", "python3.13"), sys.executable):
        probe = [python, "-c", "import sys, ensurepip; sys.exit(sys.version_info >= (3, 14))"]
        if shutil.which(python) and subprocess.run(probe, capture_output=True).returncode == 0:
            pins = ".ci/colab.txt"
            return provide(COLAB, python, pins, "-r", pins, "-e", ".", parts=("colab",))
    print("Colab's packages need Python 3.13 or earlier. Name one in COLAB_PYTHON.")


def chromium() -> str | None:
    """The browser that prints the PDF and drives the page tests, if there is one."""
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome", "chrome")
    return next(filter(None, map(shutil.which, names)), None)


def build_book(pdf: bool = True) -> None:
    """Build from nothing: Sphinx's cache does not notice changes to the library or the data."""
    shutil.rmtree(BUILD, ignore_errors=True)
    browser = chromium() if pdf else None
    os.environ["THAIMORT_PDF"] = PDF if browser else ""
    call("jupyter-book", "build", ".", "-nW", "--keep-going")
    if browser:
        call("python", "book/_ext/make_pdf.py", BUILD / "html", browser, PDF, minutes=PDF_MINUTES)
        print(f"The PDF is {BUILD / 'html' / PDF}")
    elif pdf:
        print("No PDF was made: put Chromium or Chrome on PATH, or name it in CHROMIUM.")
    print(f"The book is at {(BUILD / 'html' / 'index.html').as_uri()}")


def build_chapter(name: str) -> None:
    """Build one chapter in a folder of its own. Its links to other chapters stay plain text."""
    wanted = Path(name).with_suffix("").as_posix()
    pages = sorted(
        path.relative_to(ROOT).with_suffix("").as_posix()
        for path in ROOT.glob("notebooks/**/*.py")
        if ".ipynb_checkpoints" not in path.parts
    )
    found = [page for page in pages if f"/{page}".endswith(f"/{wanted}")]
    if len(found) != 1:
        sys.exit("\n  ".join([f"{name!r} must name exactly one of:", *(found or pages)]))
    page = found[0]
    out = BUILD / "chapters" / page.replace("/", "-")
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    contents = out / "_toc.yml"
    bibliography = [{"file": "book/bibliography"}]
    contents.write_text(json.dumps({"format": "jb-book", "root": page, "chapters": bibliography}))
    os.environ["THAIMORT_ONE_CHAPTER"] = "1"
    flags = ["-qnW", "--keep-going", "--toc", str(contents), "--path-output", str(out)]
    call("jupyter-book", "build", ".", *flags)
    print(f"The chapter is at {(out / '_build' / 'html' / f'{page}.html').as_uri()}")


def test(quick: bool) -> None:
    """Every check. Those that need no book run beside its build, so that no core is idle."""
    call("ruff", "check", ".")
    call("ruff", "format", "--check", ".")
    call("lint-imports")
    pytest = ["pytest", "-n", "auto", "--maxprocesses", "4"]
    by_file = [*pytest, "--dist", "loadfile", "-m"]  # so that a file's fixtures are made once
    with ThreadPoolExecutor() as pool:
        jobs = [pool.submit(held, "mypy")]
        try:
            if quick:
                call(*by_file, "not site and not slow")
            else:
                jobs.append(pool.submit(held, *by_file, "not site"))
                colab = pool.submit(install_colab)
                build_book()
                colab.result()
                call(*pytest, "--dist", "worksteal", "-m", "site", "tests/book")
        finally:
            results = sorted((job.result() for job in jobs), key=lambda result: result[0] != 0)
            print(*(printed for _, printed in results), sep="\n")
    sys.exit(results[-1][0])


def lab(options: list[str]) -> None:
    """Open JupyterLab, set inside .venv alone to show the chapters as notebooks."""
    settings = VENV / "share" / "jupyter" / "lab" / "settings"
    settings.mkdir(parents=True, exist_ok=True)
    viewers = {"defaultViewers": {"python": "Jupytext Notebook"}}
    overrides = {"@jupyterlab/docmanager-extension:plugin": viewers}
    (settings / "overrides.json").write_text(json.dumps(overrides))
    call("jupyter-lab", "notebooks", *options)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Python 3.11 or later is needed; this is {sys.version.split()[0]}.")
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = parser.add_subparsers(dest="task", required=True)
    book = tasks.add_parser("book", help="build the site and the PDF, or one chapter")
    book.add_argument("chapter", nargs="?", help="for example projection/lee_carter")
    book.add_argument("--no-pdf", action="store_true", help="build the site alone")
    checks = tasks.add_parser("test", help="run every check, the full build included")
    checks.add_argument("--quick", action="store_true", help="the linters and unit tests alone")
    tasks.add_parser("install", help="install what the checks need, and do no more")
    tasks.add_parser("lab", help="open the chapters in JupyterLab, passing on any options")
    arguments, options = parser.parse_known_args()
    if options and arguments.task != "lab":
        parser.error(f"unrecognised arguments: {' '.join(options)}")

    if arguments.task == "lab":
        install("book", "lab")
        lab(options)
    elif arguments.task == "install":
        install("book", "test")
    elif arguments.task == "test":
        install("book", "test")
        test(arguments.quick)
    else:
        install("book")
        if arguments.chapter:
            build_chapter(arguments.chapter)
        else:
            build_book(pdf=not arguments.no_pdf)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
