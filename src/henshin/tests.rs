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
        r#"match x: A, y: B, x.size == 2  set x.size = -(-y.size) - -1 * (x.size + 0.5), y.name = x.name + "\"" + 1"#,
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
    let text = written(&meta, &rule(&meta, "match x: A  create x.e -> x"))
        .unwrap()
        .replace(super::differences::ABSENCE, "renamed");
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
        super::write::HENSHIN_NS
    )
}

fn size(value: &str) -> String {
    format!(r#"<attributes value="{value}"><type href="graphs.ecore#//Node/size"/></attributes>"#)
}

fn condition(text: &str) -> String {
    format!(r#"<attributeConditions conditionText="{}"/>"#, quick_xml::escape::escape(text))
}

/// A class with attributes of several types.
fn typed() -> std::sync::Arc<Metamodel> {
    let mut features = String::new();
    for (name, data_type) in [("size", "EInt"), ("name", "EString"), ("on", "EBoolean"), ("mass", "EDouble")] {
        features += &format!(
            r#"<eStructuralFeatures xsi:type="ecore:EAttribute" name="{name}"
            eType="ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//{data_type}"/>"#
        );
    }
    fixture::metamodel(&format!(
        r#"<ecore:EPackage xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
        xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore" name="t" nsURI="t" nsPrefix="t">
        <eClassifiers xsi:type="ecore:EClass" name="A">{features}</eClassifiers></ecore:EPackage>"#
    ))
}

#[test]
fn attribute_conditions_become_tests_and_conditions() {
    let meta = typed();
    for (attribute, text, expected) in [
        ("size", "(p !== 1) && !(p >= 5);", ", a.size != 1, a.size < 5"),
        ("size", "p < 0 || p === 3 && true", " require (exists a.size < 0) or ((exists a.size == 3) and true)"),
        ("size", "!(p < 0 || 9 < p)", ", a.size >= 0, a.size <= 9"),
        ("size", "p + 1 < 5 && 2 * 3 != p && 1 < 2", ", a.size < 4, a.size != 6"),
        ("size", "10 - 2 * p > 3", ", a.size < 4"),
        ("size", "p / 100 <= 0.29", ", a.size <= 29"),
        ("size", "p * 2 == 3", " require false"),
        ("mass", "p * 2 > 3", ", a.mass > 1.5"),
        ("mass", "!(p > 1)", " unless a.mass > 1"),
        ("on", "p", ", a.on == true"),
        ("on", "!p", ", a.on != true"),
        ("name", "null != p && !p.equals('a' + 1)", r#", a.name != null, a.name != "a1""#),
        ("name", "'a'.equals(p)", r#", a.name == "a""#),
        ("name", "0 > p.compareTo('m')", r#", a.name < "m""#),
    ] {
        let bound = size("p").replace("size", attribute);
        let read = only_rule(&meta, &module("", &condition(text), &bound, &bound));
        assert_eq!(read, rule(&meta, &format!("match a: A{expected}")), "{text}");
    }
}

#[test]
fn moved_arithmetic_passes_the_same_numbers() {
    let meta = fixture::graphs();
    let models =
        Vec::from_iter((-12..12).map(|n| (f64::from(n), fixture::graph(&meta, &format!(r#"<a size="{n}"/>"#)))));
    type Side = (&'static str, fn(f64) -> f64);
    let sides: [Side; 3] = [
        ("3 - p * 2", |p| 3.0 - p * 2.0),
        ("-p / -10 + 0.1", |p| -p / -10.0 + 0.1),
        ("(p - 1) / 3", |p| (p - 1.0) / 3.0),
    ];
    for (side, value) in sides {
        for limit in [-2.0, 0.3, 0.4, 0.75, 1.0] {
            for symbol in ["<", "<=", "==", "!=", ">=", ">"] {
                let text = format!("{side} {symbol} {limit}");
                let read = only_rule(&meta, &module("", &condition(&text), &size("p"), &size("p")));
                for (p, model) in &models {
                    let expected = match value(*p) {
                        less if less < limit => symbol.starts_with(['<', '!']),
                        more if more > limit => symbol.starts_with(['>', '!']),
                        _ => symbol.ends_with('=') && symbol != "!=",
                    };
                    assert_eq!(read.matches(model, model.extent(read.lhs.nodes[0].class)), expected, "{text} at {p}");
                }
            }
        }
    }
}

#[test]
fn expressions_are_folded_or_computed() {
    let meta = fixture::graphs();
    for (left, right, expected) in [
        ("2 * (1+2)", "-7 / 2", "match a: A, a.size == 6  set a.size = -3"),
        ("p", "-(p-1)%2", "match a: A  set a.size = -(a.size - 1) % 2"),
    ] {
        assert_eq!(only_rule(&meta, &module("", "", &size(left), &size(right))), rule(&meta, expected));
    }
}

/// A module in the old format whose rule forbids a second node, which gives `q` its value.
fn old_module(parts: &str, units: &str) -> String {
    let formula = format!(
        r#"<formula xsi:type="h:NestedCondition" negated="true">
        <conclusion><nodes><type href="graphs.ecore#//B"/>{}</nodes></conclusion></formula></lhs>"#,
        size("q")
    );
    module("", &format!(r#"<parameters name="q"/>{parts}"#), &size("p"), &size("p"))
        .replace("</lhs>", &formula)
        .replace(r#"<units xsi:type="h:Rule""#, "<rules")
        .replace("</units>", &format!("</rules>{units}"))
        .replace("@units", "@rules")
        .replace("Module", "TransformationSystem")
}

#[test]
fn the_old_format_is_read() {
    let meta = fixture::graphs();
    // The condition belongs to the nested graph as a whole, since it is evaluated only once `q` is known.
    let text = old_module(&condition("p > 0 && q > p"), "");
    let expected = rule(&meta, "match a: A  unless b: B, a.size > 0, b.size > a.size");
    assert_eq!(only_rule(&meta, &text), expected);
    assert_eq!(only_rule(&meta, &text.replace("2011", "2010")), expected);

    let unit = r#"<transformationUnits xsi:type="h:LoopUnit" name="all">
        <parameterMappings target="//@rules.0/@parameters.1"/></transformationUnits>"#;
    let notes = read(&old_module("", unit), &meta).unwrap().unsupported;
    assert!(notes[0].message.contains("the parameter `q`") && notes[1].message.contains("unit `all`"), "{notes:?}");
}

#[test]
fn a_module_may_be_one_of_several_roots() {
    let meta = fixture::graphs();
    let alone = module("", "", &size("1"), &size("2"));
    let second = alone.replace("//@", "/1/@");
    let text = format!(r#"<xmi:XMI xmlns:xmi="http://www.omg.org/XMI"><Other/>{second}</xmi:XMI>"#);
    assert_eq!(only_rule(&meta, &text), only_rule(&meta, &alone));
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
        (module("", "", &size("p"), &size("Math.abs(p)")), "the expression `Math.abs(p)`, which uses more"),
        (module("", "", &size("p"), &size("p++ + 1")), "uses more of JavaScript"),
        (module("", "", &size("p"), &size("p + 010")), "octal"),
        (module("", "", &size("p"), &size("p + q")), "takes `q` for a parameter"),
        (module("", "", &size("p"), &size(&"(".repeat(100_000))), "64 deep"),
        (module("", "", &size("p"), &size(&"p+".repeat(100_000))), "64 deep"),
        (module("", "", &(size("p") + &size("p+1")), ""), "computes a value to match"),
        (module("", "", "", &size("1/0")), "gives no value of EInt"),
        (module("", "", "", &size("p+1")), "the parameter `p`"),
        (module("", "", "", &size("p")), "the parameter `p`"),
        (module("", "", &size("'big'"), ""), "is no value of EInt"),
        (module("", &condition("p % 2 == 0"), &size("p"), ""), "cannot be solved"),
        (module("", &condition("p * 0 < 1"), &size("p"), ""), "cannot be solved"),
        (module("", &condition("p + 1 < p * 2"), &size("p"), ""), "compares with another"),
        (module("", &condition("p === '1'"), &size("p"), ""), "different types"),
        (module("", &condition("p < null"), &size("p"), ""), "null in an order"),
        (module("", &condition("p"), &size("p"), ""), "for a truth value"),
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
