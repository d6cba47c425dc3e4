from pathlib import Path
from random import Random

import pytest

from quality_measures import edits, metamodel, text, toy_files
from quality_measures.graph import Graph
from quality_measures.toy import ANY, Reference, Schema

SCHEMA = Schema(
    [None, None],
    [Reference(0, 1, ANY)],
    [Reference(1, 1, (0, 1)), Reference(1, 1, (0, 1), (0, 1))],
    {1: (0, 1)},
)
MODEL = """<?xml version="1.0"?>
<t:C0 xmlns:t="urn:toy"><!-- <c0> é -->
  <c0 s1='a > b'/>
  <c0 s1="b" r1="//@c0.2"></c0>
  <c0 s1="c" r0="//@c0.1" r1back="//@c0.1"/>
  <c0 s1="d" r0="//@c0.2"/>
</t:C0>
""".encode()


@pytest.fixture
def graph(tmp_path: Path) -> Graph:
    (tmp_path / "toy.ecore").write_text(toy_files.ecore(SCHEMA, "toy"))
    return Graph(text.parse(MODEL), metamodel.load(tmp_path))


def named_links(graph: Graph) -> set[tuple[str, str, str]]:
    return {(k.source.values["s1"], k.feature.name, k.target.values["s1"]) for k in graph.links}


def test_reading_then_writing_keeps_the_bytes(graph: Graph) -> None:
    assert len(graph.objects) == 5
    assert graph.document.to_bytes() == MODEL


def test_a_removal_shifts_paths_until_they_are_reaimed(graph: Graph) -> None:
    graph.objects[1].element.remove()
    assert graph.shifted(graph.reread())
    graph.reaim()
    assert named_links(graph.reread()) == named_links(graph)


def test_removing_the_last_sibling_shifts_nothing(graph: Graph) -> None:
    graph.objects[4].element.remove()
    assert not graph.shifted(graph.reread())


@pytest.mark.parametrize(("name", "value"), [("r1back", None), ("r0", "//@c0.0 //@c0.1")])
def test_faults_that_emf_passes_are_seen(graph: Graph, name: str, value: str | None) -> None:
    assert graph.hidden_faults() == 0
    graph.objects[3].element.put(name, value)
    assert graph.reread().hidden_faults() == 1


def test_a_candidate_needs_room_at_the_opposite_end(graph: Graph) -> None:
    graph.objects[1].element.put("r1", "//@c0.0")
    now = graph.reread()
    assert [each.values["s1"] for each in now.candidates(now.links[1])] == ["b", "c", "d"]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("edit", edits.EDITS)
def test_a_sound_edit_leaves_the_links_in_order(graph: Graph, edit: str, seed: int) -> None:
    assert edits.EDITS[edit](graph, Random(seed))
    now = graph.reread()
    assert now.document.to_bytes() != MODEL
    assert now.hidden_faults() == 0
    assert not graph.shifted(now)
