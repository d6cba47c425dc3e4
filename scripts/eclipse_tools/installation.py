"""An Eclipse that can be run."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from eclipse_tools import bundles, debian

CONFIGURATOR = "org.eclipse.equinox.simpleconfigurator"
# These are started, at their levels. The others start when one of their classes is needed.
START_LEVELS = {
    CONFIGURATOR: 1,
    "org.apache.felix.scr": 2,
    "org.eclipse.equinox.common": 2,
    "org.eclipse.equinox.event": 2,
    "org.eclipse.core.runtime": 4,
}
# Far beyond any real run: it only turns a hang into a failure.
HANG_SECONDS = 400


class Installation:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        debian.write_plugins(folder / "plugins")
        self.jars = sorted((folder / "plugins").iterdir())
        self.configure()

    def jar(self, name: str) -> Path:
        return next(jar for jar in self.jars if jar.name.startswith(f"{name}_"))

    def add(self, jar: Path) -> None:
        self.jars.append(jar)
        self.configure()

    def configure(self) -> None:
        lines = ["#version=1"]
        for jar in self.jars:
            headers = bundles.headers_of(jar)
            name = bundles.name_of(headers)
            start = f"{START_LEVELS.get(name, 4)},{str(name in START_LEVELS).lower()}"
            lines.append(f"{name},{headers['Bundle-Version']},{jar.as_uri()},{start}")
        listing = self.folder / "configuration" / CONFIGURATOR / "bundles.info"
        listing.parent.mkdir(parents=True, exist_ok=True)
        listing.write_text("\n".join(lines) + "\n")
        compatibility = self.jar("org.eclipse.osgi.compatibility.state")
        settings = {
            "osgi.framework": f"file:plugins/{self.jar('org.eclipse.osgi').name}",
            "osgi.framework.extensions": f"reference:file:{compatibility.name}",
            "osgi.bundles": f"reference:file:{self.jar(CONFIGURATOR).name}@1:start",
            "osgi.bundles.defaultStartLevel": "4",
            f"{CONFIGURATOR}.configUrl": f"file:{CONFIGURATOR}/bundles.info",
        }
        text = "".join(f"{key}={value}\n" for key, value in settings.items())
        (self.folder / "configuration/config.ini").write_text(text)

    def run(
        self,
        application: str,
        *arguments: str | Path,
        options: Sequence[str] = (),
        wrapper: Sequence[str] = (),
    ) -> str:
        """Returns the output. `options` are for Java, and `wrapper` is a command to run it in."""
        home = self.folder / "home"
        home.mkdir(exist_ok=True)
        libraries = ":".join(["/usr/lib/jni", *map(str, Path("/usr/lib").glob("*/jni"))])
        command: list[str | Path] = [*wrapper, "java", "-XX:TieredStopAtLevel=1", *options]
        command += ["-XX:+UseSerialGC", f"-Duser.home={home}", f"-Djava.library.path={libraries}"]
        command += ["-cp", self.jar("org.eclipse.equinox.launcher")]
        command += ["org.eclipse.equinox.launcher.Main", "-nosplash", "-consoleLog"]
        command += ["-install", self.folder, "-configuration", self.folder / "configuration"]
        # A file, since a process that the test leaves behind would keep a pipe open.
        log = self.folder / "output.log"
        with log.open("w") as output:
            status = subprocess.run(
                ["timeout", str(HANG_SECONDS), *command, "-application", application, *arguments],
                env=os.environ | {"HOME": str(home), "NO_AT_BRIDGE": "1", "LC_ALL": "C.UTF-8"},
                stdout=output,
                stderr=output,
                check=False,
            ).returncode
        if status != 0:
            sys.exit(f"{log.read_text()}\n{application} ended with status {status}")
        return log.read_text()

    def p2(self, application: str, *arguments: str | Path) -> None:
        self.run(f"org.eclipse.equinox.p2.{application}", "-data", "@none", *arguments)

    def publish(self, source: Path, repository: Path) -> None:
        """Makes a p2 repository of the `plugins` and `features` in a folder."""
        uri = repository.as_uri()
        where = ["-metadataRepository", uri, "-artifactRepository", uri, "-publishArtifacts"]
        self.p2("publisher.FeaturesAndBundlesPublisher", "-source", source, *where)
