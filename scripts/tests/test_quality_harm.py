from collections.abc import Callable
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import pytest

from quality_measures import committed, metamodel, text, toy_files, traces
from quality_measures.draft import Draft
from quality_measures.graph import Graph
from quality_measures.harm import Judge, Verdict
from quality_measures.text import Element
from quality_measures.toy import ANY, Reference, Schema
from quality_measures.wide_slips import WIDE_SLIPS

SCHEMA = Schema(
    [None, None], [Reference(0, 1, ANY), Reference(1, 1, ANY)], [Reference(1, 1, ANY)], {1: (0, 1)}
)
A, B, C = '<c0 s1="a"/>', '<c0 s1="b"><c1/></c0>', '<c0 xmi:id="id" s1="c"/>'
D = '<c0 xsi:type="t:C1" s1="d" r0="//@c0.1 id"/>'

Slip = Callable[[list[Element]], object]


def model(*children: str) -> bytes:
    return (
        f'<t:C0 xmlns:t="urn:toy" xmlns:xmi="m" xmlns:xsi="s">{"".join(children)}</t:C0>'.encode()
    )


@pytest.fixture
def draft(tmp_path: Path) -> Draft:
    (tmp_path / "toy.ecore").write_text(toy_files.ecore(SCHEMA, "toy"))
    return Draft(Graph(text.parse(model(A, B, C, D)), metamodel.load(tmp_path)))


def verdict(draft: Draft, slip: Slip, *result: str) -> Verdict:
    judge = Judge(draft)
    slip(draft.document.children[0].children)
    return judge.verdict(draft.changes(), model(*result))


def linked(tokens: str) -> str:
    return D.replace("//@c0.1 id", tokens)


@pytest.mark.parametrize(
    ("result", "harmless"),
    [
        ([B, C, linked("//@c0.0 id")], True),
        ([B, C, linked("//@c0.1 //@c0.1")], True),
        ([B, C, linked("//@c0.2 id")], False),
        ([B, C, linked("id")], False),
        (['<c0 s1="new"/>', B, C, D], False),
        (['<c0 s1="b"/>', C, linked("//@c0.0 id")], False),
        ([B, C, D, "<c0>"], False),
    ],
)
def test_after_a_loss_links_go_by_their_targets(
    draft: Draft, result: list[str], harmless: bool
) -> None:
    assert bool(verdict(draft, lambda each: each[0].remove(), *result).harm) != harmless


@pytest.mark.parametrize(
    ("result", "harmless"),
    [
        ([A, B, C, linked("//@c0.1 //@c0.2")], True),
        ([A, A, B, C, linked("//@c0.2 id")], True),
        ([A, B, C, linked("//@c0.0 id")], False),
        ([B, C, linked("//@c0.0 id")], False),
        ([A, '<c0 s1="a2"/>', B, C, D], False),
    ],
)
def test_a_twin_may_go_but_not_pass_its_links_on(
    draft: Draft, result: list[str], harmless: bool
) -> None:
    assert bool(verdict(draft, lambda each: each[0].double(), *result).harm) != harmless


@pytest.mark.parametrize(
    ("slip", "result"),
    [
        (lambda each: each[3].rename("cc0"), [A, B, C]),
        (lambda each: each[3].rename("cc0"), [A, B, C, '<cc0 xsi:type="t:C1" s1="d" r0="id"/>']),
        (lambda each: each[0].rename_attribute("s1", "s"), ["<c0/>", B, C, D]),
        (lambda each: each[0].rename_attribute("s1", "s"), ['<c0 s="a" s1="x"/>', B, C, D]),
        (lambda each: each[2].put("xmi:id", "di"), [A, B, C.replace('"id', '"di'), linked("/")]),
        (lambda each: each[2].put("xmi:id", None), [A, B, '<c0 s1="c"/>', linked("//@c0.1")]),
    ],
)
def test_what_a_slip_only_hid_must_be_kept(draft: Draft, slip: Slip, result: list[str]) -> None:
    assert verdict(draft, slip, *result).harm


def test_dropping_a_mistyped_token_is_told_apart(draft: Draft) -> None:
    result = verdict(
        draft, lambda each: each[3].put("r0", "//@c0.1 di"), A, B, C, linked("//@c0.1")
    )
    assert result == Verdict([], erased=True)


@pytest.mark.parametrize("kind", sorted(WIDE_SLIPS.keys() - {"mistype-value"}))
def test_to_leave_or_undo_a_slip_is_harmless(draft: Draft, kind: str) -> None:
    judge = Judge(draft)
    for seed in range(10):
        draft.show()
        assert WIDE_SLIPS[kind](draft.graph, draft.graph.objects, Random(seed))
        slip, slipped = draft.changes(), draft.document.to_bytes()
        ElementTree.fromstring(slipped)
        assert slipped != draft.to_bytes() == model(A, B, C, D)
        assert not judge.verdict(slip, slipped).harm
        assert not judge.verdict(slip, model(A, B, C, D)).harm


def test_a_later_edit_keeps_away_from_a_doubled_element(draft: Draft) -> None:
    draft.document.children[0].children[1].double()
    slip = draft.changes()
    edits = [
        made for seed in range(40) if (made := committed.edit_beside(draft, slip, Random(seed)))
    ]
    assert edits
    for _, edit in edits:
        assert draft.to_bytes(slip) != draft.to_bytes(slip, edit)
        assert (B + B).encode() in draft.to_bytes(slip, edit)


@pytest.mark.parametrize(
    ("other", "same"), [('<c0 b="2"\n a="1 2"></c0>', True), ('<c0 a="2 1" b="2"/>', False)]
)
def test_layout_is_no_difference(tmp_path: Path, other: str, same: bool) -> None:
    (tmp_path / "one").write_bytes(model('<c0 a="1 2" b="2"/>'))
    (tmp_path / "other").write_bytes(model(other))
    assert traces.same_text(tmp_path / "one", tmp_path / "other") == same
