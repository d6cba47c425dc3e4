"""Reads and writes OSGi bundles."""

import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

MANIFEST = "META-INF/MANIFEST.MF"

Headers = dict[str, str]


def parse_manifest(text: str) -> Headers:
    main_section = re.split(r"\r?\n\r?\n", text)[0]
    lines = re.sub(r"\r?\n ", "", main_section).splitlines()
    return {name: value.strip() for name, _, value in (line.partition(":") for line in lines)}


def headers_of(jar: Path) -> Headers:
    with zipfile.ZipFile(jar) as archive:
        return parse_manifest(archive.read(MANIFEST).decode(errors="replace"))


def entries_of(jar: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(jar) as archive:
        names = [name for name in archive.namelist() if name != MANIFEST and name[-1] != "/"]
        return {name: archive.read(name) for name in names}


def name_of(headers: Headers) -> str:
    return headers["Bundle-SymbolicName"].partition(";")[0].strip()


def file_name(headers: Headers) -> str:
    return f"{name_of(headers)}_{headers['Bundle-Version']}.jar"


def write_zip(path: Path, entries: Mapping[str, bytes], *, compress: bool = True) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return path


def write_bundle(
    folder: Path, headers: Headers, entries: Mapping[str, bytes], *, compress: bool = True
) -> Path:
    manifest = ""
    for name, value in {
        "Manifest-Version": "1.0",
        "Bundle-ManifestVersion": "2",
        **headers,
    }.items():
        # A line of a manifest has at most 72 bytes, and goes on after a space.
        line = f"{name}: {value}"
        manifest += "\n ".join(line[at : at + 70] for at in range(0, len(line), 70)) + "\n"
    contents = {MANIFEST: manifest.encode(), **entries}
    return write_zip(folder / file_name(headers), contents, compress=compress)


def files_under(folder: Path) -> dict[str, bytes]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
