"""Installs the update site with p2's director, and runs the tests of `eclipse/tests`."""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from eclipse_tools import debian, site
from eclipse_tools.installation import Installation

SAMPLES = debian.REPOSITORY / "ecore-samples"
LIBRARY = SAMPLES / "library/library.ecore"

# The director wants some unit to say which Java there is. In a real Eclipse, the product does.
JAVA_UNIT = """<?xml version="1.0" encoding="UTF-8"?>
<?metadataRepository version="1.1.0"?>
<repository name="java" version="1"
    type="org.eclipse.equinox.internal.p2.metadata.repository.LocalMetadataRepository">
  <units><unit id="java" version="17.0.0"><provides>
    <provided namespace="org.eclipse.equinox.p2.iu" name="java" version="17.0.0"/>
    {}
  </provides></unit></units>
</repository>
"""
PREFERENCES = """
org.eclipse.ui/showIntro=false
org.eclipse.urischeme/skipAutoRegistration=true
org.eclipse.ui.editors/lineNumberRuler=true
"""


def ask_java(*arguments: str) -> list[str]:
    answer = subprocess.run(["java", *arguments], capture_output=True, text=True, check=True)
    return answer.stdout.splitlines()


def java_repository(folder: Path) -> Path:
    modules = [line.partition("@")[0] for line in ask_java("--list-modules")]
    provided = []
    for version in ["1.2", "1.3", "1.4", "1.5", "1.6", "1.7", "1.8", "9.0", "11.0", "17.0"]:
        provided.append(f'<provided namespace="osgi.ee" name="JavaSE" version="{version}.0"/>')
    for module in modules:
        for line in ask_java("--describe-module", module):
            if line.startswith("exports "):
                name = line.split()[1]
                provided.append(f'<provided namespace="java.package" name="{name}" version="0"/>')
    folder.mkdir()
    (folder / "content.xml").write_text(JAVA_UNIT.format("\n".join(provided)))
    return folder


def install(eclipse: Installation, archive: Path, work: Path) -> Path:
    """Returns the plug-in's jar, as the director has installed it with all that it requires."""
    eclipse.publish(eclipse.folder, work / "platform")
    # Debian's p2 has no transport, which it would need to read the archive itself.
    shutil.unpack_archive(archive, work / "unpacked")
    artifacts = f"{(work / 'unpacked').as_uri()},{(work / 'platform').as_uri()}"
    metadata = f"{artifacts},{java_repository(work / 'java').as_uri()}"
    destination = work / "installed"
    eclipse.p2(
        "director",
        *["-metadataRepository", metadata, "-artifactRepository", artifacts],
        *["-installIU", f"{site.FEATURE}.feature.group", "-destination", str(destination)],
        *["-profile", "test", "-profileProperties", "org.eclipse.update.install.features=true"],
        *["-p2.os", "linux", "-p2.ws", "gtk", "-p2.arch", platform.machine()],
    )
    [jar] = destination.glob("plugins/emfix.eclipse_*.jar")
    return jar


def test(
    eclipse: Installation, application: str, output: Path, *more: str | Path, display: Sequence[str]
) -> None:
    options = [f"-Demfix.output={output}", f"-Demfix.samples={SAMPLES}"]
    data = output / application
    log = eclipse.run(application, "-data", data, *more, options=options, wrapper=display)
    passed = [line for line in log.splitlines() if line.startswith("passed: ")]
    # Eclipse logs an exception in a job or a handler, and goes on.
    if not passed or "at emfix.eclipse." in log:
        sys.exit(f"{log}\n{application} ran no test, or logged an exception")
    print("\n".join(passed), flush=True)


def ask_emf(model: Path) -> None:
    oracle = debian.REPOSITORY / "scripts/oracle/emf-oracle"
    command: list[str | Path] = [oracle, "check", "-m", LIBRARY, model]
    answer = subprocess.run(command, capture_output=True, text=True, check=False)
    if answer.returncode != 0 or json.loads(answer.stdout)["problems"]:
        sys.exit(f"EMF refuses {model.name}: {answer.stdout}{answer.stderr}")
    print(f"passed: EMF accepts {model.name}", flush=True)


def check(args: argparse.Namespace, work: Path, output: Path) -> None:
    eclipse, archive = Installation(work / "eclipse"), work / "site.zip"
    # The workbench has the binary in its bundle. The quicker test finds it on the path.
    bundled = {} if args.headless else {f"linux-{platform.machine()}": args.emfix}
    if args.headless:
        os.environ["PATH"] = f"{args.emfix.resolve().parent}:{os.environ['PATH']}"
    site.build(eclipse, work, bundled, archive)
    eclipse.add(install(eclipse, archive, work))
    print("passed: p2's director installs the update site", flush=True)
    model = {"model/library.ecore": LIBRARY.read_bytes()}
    eclipse.add(site.compile_bundle(eclipse, site.SOURCES / "tests", work, site.version(), model))
    test(eclipse, "emfix.eclipse.tests.headless", output, display=[])
    ask_emf(output / "headless.xmi")
    if not args.headless:
        (work / "preferences.ini").write_text(PREFERENCES)
        display = ["xvfb-run", "--auto-servernum", "-s", "-screen 0 1280x760x24 -nolisten tcp"]
        customization: list[str | Path] = ["-pluginCustomization", work / "preferences.ini"]
        test(eclipse, "org.eclipse.ui.ide.workbench", output, *customization, display=display)
        ask_emf(output / "workbench.xmi")


def main(description: str) -> None:
    target = Path(os.environ.get("CARGO_TARGET_DIR", debian.REPOSITORY / "target"))
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--headless", action="store_true", help="do not start the workbench")
    parser.add_argument("--emfix", type=Path, help="the binary; by default one is built")
    parser.add_argument("--screenshots", type=Path, default=target / "screenshots", metavar="DIR")
    args = parser.parse_args()
    debian.install(debian.PACKAGES + ([] if args.headless else debian.DISPLAY_PACKAGES))
    if args.emfix is None:
        subprocess.run(["cargo", "build"], cwd=debian.REPOSITORY, check=True)
        args.emfix = target / "debug/emfix"
    with tempfile.TemporaryDirectory(prefix="emfix-eclipse-") as scratch:
        output = Path(scratch, "output")
        output.mkdir()
        try:
            check(args, Path(scratch), output)
        finally:
            for picture in output.glob("*.png"):
                args.screenshots.mkdir(parents=True, exist_ok=True)
                print(f"Wrote {shutil.copy(picture, args.screenshots)}.")
