"""Makes Debian's jars into bundles that satisfy one another, which as shipped they do not."""

import shutil
import subprocess
from pathlib import Path, PurePosixPath

from eclipse_tools import bundles

REPOSITORY = Path(__file__).resolve().parents[2]
JAVA = Path("/usr/share/java")
ECLIPSE_PLUGINS = Path("/usr/lib/eclipse/plugins")

ECLIPSE_LIBRARIES = """
    osgi osgi-compatibility-state core-resources ui-ide-application ui-ide ui-editors
    ui-navigator-resources ui-themes e4-ui-swt-gtk emf-ecore-change emf-ecore-xmi"""
EQUINOX_LIBRARIES = """
    launcher app event simpleconfigurator simpleconfigurator-manipulator frameworkadmin-equinox
    p2-publisher-eclipse p2-updatesite p2-director-app p2-touchpoint-eclipse p2-touchpoint-natives
    p2-artifact-repository p2-metadata-repository p2-repository-tools"""
OTHER_LIBRARIES = """
    felix-scr swt-gtk-4 google-gson batik commons-jxpath xmlgraphics-commons osgi-compendium
    jna-platform icu4j atinject-jsr330-api geronimo-annotation-1.3-spec"""
PACKAGES = [
    *(f"libeclipse-{name}-java" for name in ECLIPSE_LIBRARIES.split()),
    *(f"libequinox-{name}-java" for name in EQUINOX_LIBRARIES.split()),
    *(f"lib{name}-java" for name in OTHER_LIBRARIES.split()),
]
DISPLAY_PACKAGES = ["libswt-cairo-gtk-4-jni", "xvfb", "xauth", "fonts-dejavu-core"]

# These jars are bundles as they are.
SOUND_JARS = """
    atinject-jsr330-api geronimo-annotation-1.3-spec gson xml-apis-ext org.sat4j.core org.sat4j.pb
    jna jna-platform xz"""

# These have no headers, or wrong ones. Each bundle has the version that Eclipse asks for.
WRAPPED_JARS = {
    "org.eclipse.swt": ("3.122.0", "swt4"),
    "com.ibm.icu": ("72.1.0", "icu4j"),
    "org.apache.commons.jxpath": ("1.3.0", "commons-jxpath"),
    "org.apache.batik.css": (
        "1.16.0",
        "batik-css batik-util batik-constants batik-i18n xmlgraphics-commons",
    ),
    "org.bouncycastle": ("1.72.0", "bcprov bcpg"),
}

# Debian has OSGi's compendium as one jar. Eclipse wants a bundle for each of these packages.
COMPENDIUM = {
    "service.cm": "1.6.0",
    "service.component": "1.5.0",
    "service.device": "1.1.0",
    "service.event": "1.4.0",
    "service.metatype": "1.4.0",
    "service.prefs": "1.1.2",
    "service.provisioning": "1.2.0",
    "service.upnp": "1.2.0",
    "service.useradmin": "1.1.0",
    "service.wireadmin": "1.0.1",
    "util.function": "1.1.0",
    "util.promise": "1.1.0",
}


def install(packages: list[str]) -> None:
    if shutil.which("javac") is None:
        packages = [*packages, "default-jdk-headless"]
    subprocess.run([REPOSITORY / "scripts/install-packages", *packages], check=True)


def write_plugins(folder: Path) -> None:
    folder.mkdir(parents=True)
    sound = [*ECLIPSE_PLUGINS.glob("*.jar"), *(JAVA / f"{jar}.jar" for jar in SOUND_JARS.split())]
    for jar in sound:
        shutil.copyfile(jar, folder / bundles.file_name(bundles.headers_of(jar)))
    for name, (version, jars) in WRAPPED_JARS.items():
        entries: dict[str, bytes] = {}
        for jar_name in reversed(jars.split()):
            entries |= bundles.entries_of(JAVA / f"{jar_name}.jar")
        wrap(folder, name, version, version, entries)
    write_compendium(folder)
    write_component_runtime(folder)


def wrap(folder: Path, name: str, version: str, exported: str, entries: dict[str, bytes]) -> None:
    classes = [PurePosixPath(path) for path in entries if path.endswith(".class")]
    packages = {".".join(path.parent.parts) for path in classes if path.parts[0] != "META-INF"}
    exports = [f"{package};version={exported}" for package in sorted(packages) if package]
    headers = {
        "Bundle-SymbolicName": name,
        "Bundle-Version": version,
        "Export-Package": ",".join(exports),
        "DynamicImport-Package": "*",
    }
    bundles.write_bundle(folder, headers, entries, compress=False)


def write_compendium(folder: Path) -> None:
    entries = bundles.entries_of(JAVA / "osgi.cmpn.jar")
    for suffix, version in COMPENDIUM.items():
        prefix = f"org.osgi.{suffix}.".replace(".", "/")
        own = {path: content for path, content in entries.items() if path.startswith(prefix)}
        # Debian's Felix takes the packages of components only up to 1.4.
        exported = "1.4.0" if suffix == "service.component" else version
        wrap(folder, f"org.osgi.{suffix}", version, exported, own)


def write_component_runtime(folder: Path) -> None:
    """Felix must share the compendium's classes, and say that it runs components."""
    jar = JAVA / "org.apache.felix.scr.jar"
    headers = bundles.headers_of(jar) | {
        "Export-Package": "org.apache.felix.scr.component;version=1.1.0,"
        "org.apache.felix.scr.info;version=1.0.0",
        "Provide-Capability": "osgi.extender;osgi.extender=osgi.component;version:Version=1.4",
    }
    entries = bundles.entries_of(jar)
    own = {path: content for path, content in entries.items() if not path.startswith("org/osgi/")}
    bundles.write_bundle(folder, headers, own, compress=False)
