"""Shapes that invite quadratic work, each at two sizes."""

import argparse
import tempfile
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from benchmarks import tools
from benchmarks.measure import Contender, compare

XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
ECORE = "http://www.eclipse.org/emf/2002/Ecore"

# The classes of a metamodel, the content of a model's root, and perhaps constraints.
Shape = tuple[str, ...]


def eclass(name: str, *features: str, more: str = "") -> str:
    return (
        f'<eClassifiers xsi:type="e:EClass" name="{name}" {more}>{"".join(features)}</eClassifiers>'
    )


def reference(name: str, target: str, lower: int = 0, upper: int = -1, more: str = "") -> str:
    return (
        f'<eStructuralFeatures xsi:type="e:EReference" name="{name}" eType="#//{target}"'
        f' lowerBound="{lower}" upperBound="{upper}" {more}/>'
    )


def holds(name: str, target: str, upper: int = -1) -> str:
    return reference(name, target, upper=upper, more='containment="true"')


def text(name: str, lower: int, upper: int = 1) -> str:
    return (
        f'<eStructuralFeatures xsi:type="e:EAttribute" name="{name}" lowerBound="{lower}"'
        f' upperBound="{upper}" eType="e:EDataType {ECORE}#//EString"/>'
    )


def paths(feature: str, numbers: range) -> str:
    return " ".join(f"//@{feature}.{number}" for number in numbers)


def long_list(size: int) -> Shape:
    classes = eclass("Root", holds("a", "A")) + eclass("A", text("name", 1))
    return classes, '<a name="x"/>\n<a/>\n' * (size // 2)


def long_attribute(size: int) -> Shape:
    """Every other link dangles, and the opposite ends of the rest are missing."""
    classes = (
        eclass("Root", holds("b", "B"), holds("a", "A"))
        + eclass("B", reference("to", "A", more='eOpposite="#//A/from"'))
        + eclass("A", reference("from", "B", more='eOpposite="#//B/to"'))
    )
    links = " ".join(f"//@a.{number} //@a.{size + number}" for number in range(size // 2))
    return classes, f'<b to="{links}"/>\n' + "<a/>\n" * (size // 2)


def front_deletions(size: int) -> Shape:
    """Children of the wrong class come first, and each path past them must be re-aimed."""
    classes = eclass("Root", holds("a", "A")) + eclass("A", reference("to", "A")) + eclass("B")
    kept = "".join(f'<a to="//@a.{size + number}"/>\n' for number in range(size))
    return classes, '<a xsi:type="m:B"/>\n' * size + kept


def surplus(size: int) -> Shape:
    """The last two children are linked to, so all before them go."""
    classes = eclass("Root", holds("a", "A", upper=2)) + eclass("A", reference("to", "A"))
    return classes, "<a/>\n" * size + f'<a to="//@a.{size + 1}"/>\n<a to="//@a.{size}"/>\n'


def bounded_opposites(size: int) -> Shape:
    """Half find a free target, and the other half need a new one."""
    classes = (
        eclass("Root", holds("a", "A"), holds("b", "B"))
        + eclass("A", reference("to", "B", 1, 1, 'eOpposite="#//B/from"'))
        + eclass("B", reference("from", "A", 0, 1, 'eOpposite="#//A/to"'))
    )
    return classes, "<a/>\n" * size + "<b/>\n" * (size // 2)


def many_classes(size: int) -> Shape:
    """Each class extends one and requires a link to another, and the model has one object."""
    classes = eclass("Root", holds("a", "C0")) + eclass("C0", text("name", 1))
    for number in range(1, size):
        needs = reference(f"to{number}", f"C{number * 7 % size}", 1, 1)
        classes += eclass(f"C{number}", needs, more=f'eSuperTypes="#//C{number // 4}"')
    return classes, f'<a xsi:type="m:C{size - 1}"/>\n'


def large_bound(size: int) -> Shape:
    """Each object must have `size` links, and one lacks a link."""
    classes = eclass("Root", holds("a", "A")) + eclass("A", reference("to", "A", size, size))
    full = f'<a to="{paths("a", range(size))}"/>\n'
    return classes, full * (40_000 // size) + f'<a to="{paths("a", range(size - 1))}"/>\n'


def unique_values(size: int) -> Shape:
    """Every tenth name is that of its predecessor."""
    classes = eclass("Root", holds("a", "A")) + eclass("A", text("name", 0))
    content = "".join(f'<a name="n{n - (n % 10 == 9)}"/>\n' for n in range(size))
    pair = "r: Root, x: A, y: A, r.a -> x, r.a -> y"
    return classes, content, f"constraint Unique {{ forbid {pair}, x.name == y.name }}"


def conjunction(size: int) -> Shape:
    """Every object breaks one of the two parts."""
    classes = eclass("Root", holds("a", "A")) + eclass("A", text("name", 0), reference("to", "A"))
    parts = '(forall x: A  exists x.name != null) and (forbid y: A, y.name == "old")'
    return classes, '<a/>\n<a name="old"/>\n' * (size // 2), f"constraint Both {{ {parts} }}"


def required_values(size: int) -> Shape:
    return eclass("Root", holds("a", "A")) + eclass("A", text("values", size, -1)), "<a/>\n"


def required_links(size: int) -> Shape:
    """Half of the targets are there, and the others must be created."""
    classes = eclass("Root", holds("a", "A"), reference("to", "A", size)) + eclass("A")
    return classes, "<a/>\n" * (size // 2)


def required_chain(size: int) -> Shape:
    """Each class requires a child of the next, which is too deep to be created."""
    names = ["Root", *(f"C{number}" for number in range(size))]
    child = 'containment="true"'
    links = [eclass(a, reference("c", b, 1, 1, child)) for a, b in pairwise(names)]
    return "".join(links) + eclass(names[-1]), "<c/>\n"


def deep_chain(size: int) -> Shape:
    """Each object lacks its name, so the paths of the problems are as long as the chain."""
    child = holds("c", "Root", upper=1)
    return eclass("Root", child, text("name", 1)) + eclass("A"), "<c>" * size + "</c>" * size


def many_metamodels(folder: Path, size: int) -> None:
    """Each has a namespace of its own, and one tiny model."""
    folder.mkdir()
    for number in range(size):
        package = f'xmlns:e="{ECORE}" {XSI} name="m" nsURI="urn:m{number}"'
        root = eclass("Root", text("name", 0))
        (folder / f"{number}.ecore").write_text(f"<e:EPackage {package}>{root}</e:EPackage>")
        (folder / f"{number}.xmi").write_text(f'<m:Root xmlns:m="urn:m{number}"/>')


SHAPES: dict[str, tuple[Callable[[int], Shape], int, int]] = {
    "children in one list": (long_list, 100_000, 1_000_000),
    "links in one attribute": (long_attribute, 10_000, 100_000),
    "deletions from the front": (front_deletions, 10_000, 100_000),
    "surplus children": (surplus, 10_000, 100_000),
    "needs of a bounded opposite": (bounded_opposites, 10_000, 100_000),
    "classes": (many_classes, 200, 2_000),
    "objects with unique values": (unique_values, 10_000, 100_000),
    "objects under a conjunction": (conjunction, 10_000, 100_000),
    "required values": (required_values, 1_000, 10_000),
    "required links": (required_links, 1_000, 10_000),
    "classes in a required chain": (required_chain, 1_000, 10_000),
    "levels of nesting, checked": (deep_chain, 10_000, 100_000),
    "as the bound on 40,000 links": (large_bound, 2, 40),
}
# For these, the time to give up is measured.
REFUSED = {required_chain}
# For these, the time to report is measured.
CHECKED = {deep_chain}


def write(folder: Path, shape: Shape) -> None:
    folder.mkdir()
    (folder / "m.ecore").write_text(
        f'<e:EPackage xmlns:e="{ECORE}" {XSI} name="m" nsURI="urn:m">{shape[0]}</e:EPackage>'
    )
    (folder / "model.xmi").write_text(f'<m:Root xmlns:m="urn:m" {XSI}>\n{shape[1]}</m:Root>\n')
    if shape[2:]:
        (folder / "c.emfix").write_text(f'import "m.ecore"\n{shape[2]}\n')
        (folder / "emfix.toml").write_text('constraints = ["c.emfix"]\n')


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", default="", help="the shapes whose name has this in it")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--emfix", type=Path, help="a binary to time in place of a release build")


def show(name: str, sizes: list[int], contenders: list[Contender], repeats: int) -> None:
    low, high = (cost.seconds for cost in compare(contenders, repeats).values())
    times = f"{low:7.3f} s {high:7.3f} s {high / low:6.1f}x"
    print(f"{sizes[0]:9,} and {sizes[1]:9,} {name:29} {times}", flush=True)


def run(args: argparse.Namespace) -> None:
    emfix = args.emfix or tools.build_emfix()
    for name, (shape, *sizes) in SHAPES.items():
        if args.only not in name:
            continue
        verb = ["check"] if shape in CHECKED else ["repair", "--dry-run"]
        with tempfile.TemporaryDirectory(prefix="emfix-bench-") as scratch:
            contenders = []
            for size in sizes:
                write(Path(scratch, str(size)), shape(size))
                command = [emfix, *verb, Path(scratch, str(size))]
                status = int(shape in REFUSED | CHECKED)
                contenders.append(Contender(str(size), command, status=status))
            show(name, sizes, contenders, args.repeats)
    name, sizes = "metamodels, checked", [300, 3_000]
    if args.only in name:
        with tempfile.TemporaryDirectory(prefix="emfix-bench-") as scratch:
            contenders = []
            for size in sizes:
                many_metamodels(Path(scratch, str(size)), size)
                contenders.append(Contender(str(size), [emfix, "check", Path(scratch, str(size))]))
            show(name, sizes, contenders, args.repeats)
