"""Tells whether a version of a model has a fault, and whether it says what another does."""

import math
from collections.abc import Mapping
from pathlib import Path

from quality_measures import text
from quality_measures.corpus import Original
from quality_measures.draft import Changes, Draft
from quality_measures.graph import Graph
from quality_measures.programs import Workspace

# The oracle takes seconds for each version of a model above this size.
HUGE_BYTES = 1_000_000


def affordable(cases: int, originals: list[Original]) -> int:
    """A fifth of the cases, in a folder with a huge model."""
    huge = any(original.path.stat().st_size > HUGE_BYTES for original in originals)
    return math.ceil(cases / 5) if huge else cases


def evident(draft: Draft, slip: Changes, slipped: Graph) -> bool:
    """Whether the slip left a fault that EMF would pass, or that needs no oracle to be seen."""
    for element in slip.keys() & draft.graph.by_element.keys():
        if not (now := slipped.by_element.get(element)):
            return True
        stated = element.attributes()
        if any(":" not in name and name not in {"xmlns", *now.type.features} for name in stated):
            return True
        if "xsi:type" in stated and not slipped.class_named(stated["xsi:type"]):
            return True
    return slipped.hidden_faults() > draft.faults


def rejected(space: Workspace, versions: Mapping[Path, Original]) -> set[Path]:
    """The versions in which EMF finds a problem that their originals lack."""
    # A doubled link to a place that the oracle cannot reach is no new fault.
    return {
        path
        for path, problems in space.problems(list(versions)).items()
        if set(problems - versions[path].problems) - {"unresolved-proxy"}
    }


def same_text(one: Path, other: Path) -> bool:
    """Whether only the layout and the order of attributes differ."""

    def content(data: bytes) -> list[object]:
        return [
            (each.tag, each.attributes(), len(each.children) or each.end.rpartition("</")[0])
            for each in text.parse(data).walk()
        ]

    left, right = one.read_bytes(), other.read_bytes()
    return left == right or content(left) == content(right)


def alike(space: Workspace, pairs: Mapping[tuple[Path, Path], Original]) -> set[tuple[Path, Path]]:
    """The pairs of a result and a sound version that say the same.

    Equal dumps are not enough: EMF drops a doubled token and fills in a missing opposite end, so a
    slip that was left in the file would pass as undone. The result must also be free of faults.
    """
    same = {pair for pair in pairs if same_text(*pair)}
    settled = {result for result, _ in same}
    rest = [
        (result, wanted)
        for (result, wanted), original in pairs.items()
        if result not in settled
        and original.graph(result).hidden_faults() <= original.graph(wanted).hidden_faults()
    ]
    faulty = rejected(space, {pair[0]: pairs[pair] for pair in rest})
    rest = [pair for pair in rest if pair[0] not in faulty]
    dumps = space.dumps(sorted({path for pair in rest for path in pair}))
    return same | {(result, wanted) for result, wanted in rest if dumps[result] == dumps[wanted]}
