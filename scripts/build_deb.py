"""Build Debian packages from the wheels in dist/: python scripts/build_deb.py [ARCHITECTURE]...

A package carries its Python libraries, as Pi OS has too old ones or none. It serves two versions
of Python from one folder: their compiled modules have different names, and the rest is the same.
"""

import argparse
import gzip
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate, parseaddr
from pathlib import Path
from string import Template

from eegwatch import __version__
from eegwatch.install import units

ROOT = Path(__file__).resolve().parent.parent
DEBIAN = ROOT / "deploy/debian"
#: Debian's name for each processor, and Python's.
MACHINES = {"arm64": "aarch64", "amd64": "x86_64"}
PYTHONS = ("3.11", "3.13")  # of Pi OS Bookworm and Trixie; deploy/debian/control allows these
EXTRAS = "pi,web,mqtt,notify,report"
#: Debian's format demands an address. The project has none, and `.invalid` can never receive mail.
NO_MAINTAINER = ("The eegwatch maintainers", "no-address@eegwatch.invalid")

_GLIBC_MINORS = range(17, 35)  # Bookworm has 2.36
# Test suites, sources and headers, and onnxruntime's library for C programs.
_UNUSED = re.compile(
    r"/tests/|^(joblib|onnx|onnx/backend)/test/|^onnxruntime/(transformers|quantization|tools)/"
    r"|/libonnxruntime\.so|\.(a|c|cc|cpp|h|hpp|pxd|pxi|pyi|pyx|sh|tp)$"
)
# These only describe how a wheel was built.
_MAY_DIFFER = re.compile(
    r"\.dist-info/|/(__config__|_build_config)\.py$|/build_and_package_info\.py$"
)


def maintainer() -> str:
    """Name whoever builds the package, by the variables that Debian's own tools read."""
    name, address = parseaddr(os.environ.get("DEBEMAIL", ""))
    name = os.environ.get("DEBFULLNAME") or name
    return f"{name or NO_MAINTAINER[0]} <{address or NO_MAINTAINER[1]}>"


def download_wheels(machine: str, folder: Path) -> list[Path]:
    """Fetch our wheel's dependencies for each Python, at the pinned versions."""
    wheel = ROOT / f"dist/eegwatch-{__version__}-cp311-abi3-linux_{machine}.whl"
    if not wheel.exists():
        sys.exit(f"There is no {wheel}. Run `make wheels` first.")
    platforms = ["linux", "manylinux2014", *(f"manylinux_2_{minor}" for minor in _GLIBC_MINORS)]

    def download(python: str) -> list[Path]:
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--only-binary=:all:"]
        command += [f"--platform={platform}_{machine}" for platform in platforms]
        command += [f"--python-version={python}", f"--constraint={ROOT / 'constraints.txt'}"]
        subprocess.run([*command, f"--dest={folder / python}", f"{wheel}[{EXTRAS}]"], check=True)
        return list((folder / python).glob("*.whl"))

    with ThreadPoolExecutor() as pool:
        by_name = {path.name: path for paths in pool.map(download, PYTHONS) for path in paths}
    return [by_name[name] for name in sorted(by_name)]


def unpack_wheel(wheel: Path, packages: Path) -> None:
    """Add a wheel's files. One that is there already, for another Python, must be the same."""
    with zipfile.ZipFile(wheel) as archive:
        for member in archive.infolist():
            name = re.sub(r"^[^/]+\.data/(pure|plat)lib/", "", member.filename)
            if member.is_dir() or _UNUSED.search(name) or re.match(r"[^/]+\.data/", name):
                continue
            path, content = packages / name, archive.read(member)
            if not path.exists():
                write(path, content)
            elif path.read_bytes() != content and not _MAY_DIFFER.search(name):
                sys.exit(f"{wheel.name} has another {name} than a wheel before it.")


def add_environment(tree: Path, wheels: list[Path]) -> None:
    home = tree / units.PACKAGE_HOME.relative_to("/")
    for wheel in wheels:
        unpack_wheel(wheel, home / "packages")
    write(home / "pyvenv.cfg", (DEBIAN / "pyvenv.cfg").read_bytes())
    link(home / "bin/python", "../../../bin/python3")
    for python in PYTHONS:
        link(home / f"lib/python{python}/site-packages", "../../packages")
    write(tree / units.PACKAGE_PROGRAM.lstrip("/"), (DEBIAN / "eegwatch").read_bytes(), 0o755)


def add_service(tree: Path) -> None:
    for name, text in {
        units.PACKAGE_UNIT.lstrip("/"): units.service(units.PACKAGE_PROGRAM),
        "usr/lib/systemd/system.conf.d/eegwatch.conf": units.template("watchdog.conf"),
        "usr/lib/sysusers.d/eegwatch.conf": units.template("sysusers.conf"),
        "usr/share/polkit-1/rules.d/50-eegwatch.rules": units.template("power-off.rules"),
    }.items():
        write(tree / name, text.encode())


def add_documents(tree: Path, wheels: list[Path], version: str, built_at: int) -> None:
    folder = tree / "usr/share/doc/eegwatch"
    shutil.copytree(ROOT / "docs", folder / "docs")
    libraries = sorted({" ".join(wheel.name.split("-")[:2]) + "\n" for wheel in wheels})
    write(folder / "libraries.txt", "".join(libraries).encode())
    write(folder / "copyright", filled("copyright", licence=(ROOT / "LICENSE").read_text()))
    changelog = (
        f"eegwatch ({version}) unstable; urgency=medium\n\n  * Package release {__version__}.\n\n"
        f" -- {maintainer()}  {formatdate(built_at).replace('-0000', '+0000')}\n"
    )
    write(folder / "changelog.Debian.gz", gzip.compress(changelog.encode(), mtime=0))
    overrides = (DEBIAN / "lintian-overrides").read_bytes()
    write(tree / "usr/share/lintian/overrides/eegwatch", overrides)


def add_control(tree: Path, version: str, architecture: str) -> None:
    files = sorted(path for path in tree.rglob("*") if path.is_file() and not path.is_symlink())
    sums = (f"{hashlib.md5(f.read_bytes()).hexdigest()}  {f.relative_to(tree)}\n" for f in files)
    write(tree / "DEBIAN/md5sums", "".join(sums).encode())
    kilobytes = str(sum(-(-file.stat().st_size // 1024) for file in files))
    fields = {"version": version, "architecture": architecture, "kilobytes": kilobytes}
    write(tree / "DEBIAN/control", filled("control", maintainer=maintainer(), **fields))
    write(tree / "DEBIAN/triggers", (DEBIAN / "triggers").read_bytes())
    for script in ("postinst", "prerm", "postrm"):
        write(tree / "DEBIAN" / script, (DEBIAN / script).read_bytes(), 0o755)


def build(architecture: str, version: str, quick: bool) -> Path:
    package = ROOT / ("build" if quick else "dist") / f"eegwatch_{version}_{architecture}.deb"
    package.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch, "tree")
        wheels = download_wheels(MACHINES[architecture], Path(scratch, "wheels"))
        add_environment(tree, wheels)
        add_service(tree)
        add_documents(tree, wheels, version, int((ROOT / "pyproject.toml").stat().st_mtime))
        add_control(tree, version, architecture)
        # At xz's higher levels, unpacking on all four cores would take much of a Zero's memory.
        compression = "-Znone" if quick else "-Zxz -z3"
        command = ["dpkg-deb", "--root-owner-group", *compression.split(), "--build"]
        subprocess.run([*command, tree, package], check=True, stdout=subprocess.DEVNULL)
    return package


def filled(template: str, **values: str) -> bytes:
    return Template((DEBIAN / template).read_text()).substitute(values).encode()


def write(path: Path, content: bytes, mode: int = 0o644) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    path.chmod(mode)


def link(path: Path, target: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.symlink_to(target)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("architectures", nargs="*", help="arm64, amd64, or by default both")
    parser.add_argument("--revision", default="1", help="of the package, after eegwatch's version")
    parser.add_argument(
        "--quick", action="store_true", help="uncompressed, into build/, for a test"
    )
    options = parser.parse_args()
    if unknown := set(options.architectures) - set(MACHINES):
        parser.error(f"there is no package for {', '.join(unknown)}")
    os.umask(0o022)
    for each in options.architectures or MACHINES:
        built = build(each, f"{__version__}-{options.revision}", options.quick)
        print(f"Built {built.relative_to(ROOT)}, {built.stat().st_size / 1e6:.0f} MB")
