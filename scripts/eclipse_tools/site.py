"""Compiles the plug-in, and publishes it as an update site."""

import argparse
import subprocess
import tempfile
import time
import tomllib
from collections.abc import Mapping
from pathlib import Path

from eclipse_tools import bundles, debian
from eclipse_tools.installation import Installation

SOURCES = debian.REPOSITORY / "eclipse"
FEATURE = "emfix.eclipse.feature"


def version() -> str:
    """The crate's version, and the time, since p2 takes two builds of one version for the same."""
    package = tomllib.loads((debian.REPOSITORY / "Cargo.toml").read_text())["package"]
    return f"{package['version']}.{time.strftime('%Y%m%d%H%M%S', time.gmtime())}"


def compile_bundle(
    eclipse: Installation, source: Path, folder: Path, number: str, extra: Mapping[str, bytes]
) -> Path:
    with tempfile.TemporaryDirectory() as classes:
        # Debian's jars name others in a Class-Path that OSGi does not use.
        lints = ["-Xlint:all,-path", "-Werror"]
        path = ":".join(map(str, eclipse.jars))
        options = ["--release", "17", "-encoding", "UTF-8", "-cp", path, "-d", classes, *lints]
        subprocess.run(["javac", *options, *source.rglob("*.java")], check=True)
        entries = bundles.files_under(Path(classes))
    manifest = (source / bundles.MANIFEST).read_text().replace("@VERSION@", number)
    entries["plugin.xml"] = (source / "plugin.xml").read_bytes()
    return bundles.write_bundle(folder, bundles.parse_manifest(manifest), {**entries, **extra})


def build(eclipse: Installation, work: Path, binaries: Mapping[str, Path], output: Path) -> None:
    number, parts, repository = version(), work / "parts", work / "site"
    bundled = {}
    for system, binary in binaries.items():
        name = "emfix.exe" if system.startswith("win32-") else "emfix"
        bundled[f"bin/{system}/{name}"] = binary.read_bytes()
    compile_bundle(eclipse, SOURCES / "plugin", parts / "plugins", number, bundled)
    feature = (SOURCES / "feature.xml").read_text().replace("@VERSION@", number)
    bundles.write_zip(parts / f"features/{FEATURE}_{number}.jar", {"feature.xml": feature.encode()})
    eclipse.publish(parts, repository)
    categories = ["-categoryDefinition", (SOURCES / "category.xml").as_uri()]
    eclipse.p2(
        "publisher.CategoryPublisher", "-metadataRepository", repository.as_uri(), *categories
    )
    bundles.write_zip(output, bundles.files_under(repository))


def system_and_path(text: str) -> tuple[str, Path]:
    system, _, path = text.partition("=")
    if not Path(path).is_file():
        raise argparse.ArgumentTypeError(f"`{text}` is not SYSTEM=FILE with a file that exists")
    return system, Path(path)


def main(description: str) -> None:
    parser = argparse.ArgumentParser(description=description)
    default = debian.REPOSITORY / "target/emfix-update-site.zip"
    parser.add_argument("-o", "--output", type=Path, default=default)
    parser.add_argument(
        "--binary",
        type=system_and_path,
        action="append",
        default=[],
        metavar="SYSTEM=FILE",
        help="put emfix into the bundle, for linux-x86_64, win32-x86_64 or macosx-aarch64",
    )
    args = parser.parse_args()
    debian.install(debian.PACKAGES)
    with tempfile.TemporaryDirectory(prefix="emfix-site-") as scratch:
        work = Path(scratch)
        build(Installation(work / "eclipse"), work, dict(args.binary), args.output)
    print(f"Wrote {args.output}.")
