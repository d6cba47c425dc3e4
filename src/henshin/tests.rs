//! Rules survive the way to Henshin and back, and what cannot is named.

use super::{read, write};
use crate::consistency::theory::tests::Dice;
use crate::ecore::Metamodel;
use crate::graph::Rule;
use crate::lang::{fixture, print};

fn written(meta: &Metamodel, rule: &Rule) -> Result<String, String> {
    let mut exported = write(meta, &[(rule, "")], &|package| meta[package].ns_uri.clone());
    exported.unsupported.pop().map_or(Ok(exported.text), |(_, why)| Err(why))
}

fn only_rule(meta: &Metamodel, text: &str) -> Rule {
    let mut imported = read(text, meta).unwrap();
    assert_eq!(imported.unsupported, [], "{text}");
    imported.rules.pop().unwrap()
}

#[test]
fn random_rules_read_back_with_the_same_steps() {
    let (mut dice, mut steps) = (Dice::new(12), 0);
    let meta = dice.meta.clone();
    for _ in 0..500 {
        let plain = dice.rule();
        let rule = Rule { condition: dice.condition(&plain.lhs, 3), ..plain };
        let Ok(text) = written(&meta, &rule) else { continue };
        let back = only_rule(&meta, &text);
        for world in (0..8).map(|_| dice.world()) {
            let results = |rule: &Rule| {
                let allowed = world.steps(rule).into_iter().filter(|(at, ..)| world.holds(&rule.condition, at));
                Vec::from_iter(allowed.map(|(at, next, _)| (at, next.nodes, next.edges)))
            };
            assert_eq!(results(&back), results(&rule), "{}\n{}", print::rule(&meta, &rule), print::rule(&meta, &back));
            steps += results(&rule).len();
        }
    }
    assert!(steps > 500, "{steps}");
}

fn rule(meta: &Metamodel, body: &str) -> Rule {
    fixture::module(meta, &format!("rule r {{ {body} }}")).rules.remove(0)
}

#[test]
fn rules_without_counts_read_back_equal() {
    let meta = fixture::graphs();
    for body in [
        r#"match x: A, x.colour == RED, x.name == "a \"<b>\" && \\ \n"  set x.size = -3"#,
        "match x: Node, y: B, x.e -> y, x.size < y.size, y.size != 0  delete x.e -> y  set x.size = y.size",
        "match r: Root  unless x: A, r.a -> x  create n: A, r.a -> n, n.f -> n  set n.colour = BLACK",
        "match x: Node  require forall y: B, x.e -> y  exists x: A, z: A, y.f -> z, z.size >= 2",
        "match x: A  require (exists x.e -> x) or (exists x.f -> x) or (not (exists x.g -> x))  purge x",
        "match x: A  unless x.name != null  create x.name",
        "match x: A, y: B  unless x.e -> y  create x.e -> y, y.f -> x",
    ] {
        let mut rule = rule(&meta, body);
        let mut back = only_rule(&meta, &written(&meta, &rule).unwrap());
        // Henshin keeps attributes with their nodes, so the order of tests is not kept.
        rule.lhs.tests.sort();
        back.lhs.tests.sort();
        assert_eq!(back, rule, "{body}");
    }
}

#[test]
fn an_edge_to_create_is_required_to_be_absent() {
    let meta = fixture::graphs();
    let text = written(&meta, &rule(&meta, "match x: A  create x.e -> x")).unwrap().replace(super::ABSENCE, "renamed");
    assert_eq!(only_rule(&meta, &text), rule(&meta, "match x: A  unless x.e -> x  create x.e -> x"));
}

#[test]
fn what_henshin_cannot_express_is_named() {
    let meta = fixture::graphs();
    for (body, why) in [
        ("match x: Node!", "none of its subclasses"),
        ("match x: A  delete x.size", "one of the values of Node.size"),
        ("match r: Root  purge r", "may have children"),
        ("match r: Root, x: A  delete r.a -> x", "without a container"),
        ("match x: A  require count(x.e) >= 1000", "over 32 nodes"),
    ] {
        let refusal = written(&meta, &rule(&meta, body)).unwrap_err();
        assert!(refusal.contains(why), "{body}: {refusal}");
    }
}

/// A rule that matches and keeps one node, linked by paths, with more on the rule and in the two nodes.
fn module(settings: &str, parts: &str, left: &str, right: &str) -> String {
    let node = |content: &str| format!(r#"<nodes><type href="graphs.ecore#//A"/>{content}</nodes>"#);
    let (left, right) = (node(left), node(right));
    format!(
        r#"<h:Module xmlns:h="{}" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
        <units xsi:type="h:Rule" name="r" {settings}><parameters name="p" kind="IN"/>{parts}
        <lhs>{left}</lhs><rhs>{right}</rhs>
        <mappings origin="//@units.0/@lhs/@nodes.0" image="//@units.0/@rhs/@nodes.0"/></units></h:Module>"#,
        super::HENSHIN_NS
    )
}

fn size(value: &str) -> String {
    format!(r#"<attributes value="{value}"><type href="graphs.ecore#//Node/size"/></attributes>"#)
}

#[test]
fn a_matched_parameter_carries_its_conditions() {
    let meta = fixture::graphs();
    let condition = r#"<attributeConditions conditionText="0 &lt; p &amp;&amp; p!=7"/>"#;
    let expected = rule(&meta, "match a: A, a.size > 0, a.size != 7  set a.size = 0");
    assert_eq!(only_rule(&meta, &module("", condition, &size("p"), &size("0"))), expected);
}

#[test]
fn what_emfix_cannot_honour_is_named_and_its_rule_left_out() {
    let meta = fixture::graphs();
    for (text, construct) in [
        (module(r#"injectiveMatching="false""#, "", "", ""), "non-injective matching"),
        (module("", "<multiRules/>", "", ""), "a multi-rule"),
        (module("", "", &size("p"), &size("p+1")), "the expression `p+1`"),
        (module("", "", "", &size("p")), "the parameter `p`"),
        (module("", "", &size("'big'"), ""), "as a value of EInt"),
        (module("", r#"<attributeConditions conditionText="p > 0 || true"/>"#, &size("p"), ""), "attribute condition"),
        (module("", r#"<attributeConditions conditionText="p > 0"/>"#, "", ""), "no one graph matches"),
    ] {
        let imported = read(&text, &meta).unwrap();
        assert!(imported.rules.is_empty(), "{construct}");
        assert!(matches!(&imported.unsupported[..], [one] if one.message.contains(construct)), "{imported:?}");
    }
}

#[test]
fn damaged_modules_give_errors_with_a_place() {
    let meta = fixture::graphs();
    let sound = module("", "", &size("1"), "");
    for (old, new, line, cause) in [
        ("h:Module", "h:Other", 1, "expected a Henshin Module"),
        ("//A", "//Nod", 3, "did you mean `Node`"),
        ("Node/size", "Node/e", 3, "is no attribute"),
        ("@rhs/@nodes.0", "@rhs/@nodes.9", 4, "is not in this file"),
        ("@rhs", "@lhs", 4, "does not lead from the enclosing graph"),
        ("lhs>", "other>", 2, "lacks its <lhs>"),
        ("<lhs>", &"<lhs>".repeat(10_000), 3, "at most 200 elements deep"),
    ] {
        let error = read(&sound.replace(old, new), &meta).unwrap_err();
        assert!(error.line == line && error.message.contains(cause), "{cause}: {error}");
    }
    assert!((0..sound.len()).all(|end| read(&sound[..end], &meta).is_err()));
}
