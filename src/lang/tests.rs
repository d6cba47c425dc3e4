use super::{fixture, parse, print};
use crate::graph::{Operand, Update};

const EVERYTHING: &str = r#"version 1
import "graphs.ecore" /* a comment */
constraint Deep { severity warning  forall a: A  exists b: B, a.e -> b  forbid b.e -> b  message "a \"b\"\n" }
constraint Boolean { forall n: Node (exists n: A!) or not (exists n.size > -1, n.name != "x") and count(n.e) == 2 }
constraint Closed { exists a: A, b: B, a.size <= b.size, a.colour == RED, b.name == null  repair grow, `odd name` }
constraint Never { false  repair none }
constraint Keywords { forall exists: A, or: B, exists.e -> or  count(or.f) < 1 or count(or.g) > 3 or true }
rule grow { match a: A  unless b: B, a.e -> b  require count(a.f) <= 1  create c: B, a.e -> c  set c.size = a.size }
rule `odd name` { match a: A, b: B  delete a.e -> b, b  create a.name }
rule clear { match r: Root, a: A, r.a -> a  purge a }
rule sum { match a: A, b: B  set a.size = -(a.size - -1) * (b.size % 2) - (1 - b.size), b.name = a.name + "/" + 1e21 }
"#;

#[test]
fn what_is_printed_reads_back_equal() {
    let meta = fixture::graphs();
    let module = fixture::module(&meta, EVERYTHING);
    assert_eq!((module.constraints.len(), module.rules.len()), (5, 4));
    for constraint in &module.constraints {
        assert_eq!(
            fixture::module(&meta, &print::constraint(&meta, constraint)).constraints,
            std::slice::from_ref(constraint)
        );
    }
    for rule in &module.rules {
        assert_eq!(fixture::module(&meta, &print::rule(&meta, rule)).rules, std::slice::from_ref(rule));
    }
}

#[test]
fn errors_give_the_place_and_a_near_name() {
    let meta = fixture::graphs();
    let cases = [
        ("constraint C {\n forbid a: Nod }", (2, 12), "did you mean `Node`?"),
        ("constraint C { forbid a: A, a.sise > 1 }", (1, 31), "did you mean `size`?"),
        ("constraint C { forbid a: A, a.colour == REED }", (1, 41), "did you mean `RED`?"),
        ("constraint C { forall a: A exist b: B }", (1, 28), "did you mean `exists`?"),
        ("constraint C { forbid a: A a.e -> a }", (1, 28), "expected `,`"),
        ("constraint C { forall a: A exists a: A }", (1, 35), "declared already"),
        ("constraint C { forbid r: Root, b: B, r.a -> b }", (1, 45), "leads to A"),
        ("rule r { create n: Node }", (1, 20), "abstract"),
        ("rule r {} rule r {}", (1, 16), "declared twice"),
        ("rule r { match a: A  set a.size = a.name * 2 }", (1, 28), "applies `*` to what is no number"),
        ("rule r { match a: A  set a.size = 1 / 0 }", (1, 28), "gives no value of EInt"),
        ("rule r { match a: A  set a.size = a.size + null }", (1, 28), "from `null`"),
        ("rule r { match a: A  set a.name = a.name + inf }", (1, 44), "text in quotes"),
        ("rule r { match a: A  set a.colour = a.size + 1 }", (1, 28), "a value of Colour"),
        ("rule r { create a: A  set a.size = a.size + 1 }", (1, 36), "no node `a`"),
        ("rule r { match a: A, a.size + 1 > 2 }", (1, 29), "only a rule's `set` clause"),
        (&format!("rule r {{ set a.size = {}", "(".repeat(100_000)), (1, 152), "64 deep"),
        (&format!("rule r {{ set a.size = {}", "1+".repeat(100_000)), (1, 154), "64 deep"),
        ("version 2", (1, 9), "up to version 1"),
        (&format!("constraint C {{ {}", "(".repeat(100_000)), (1, 144), "128 deep"),
    ];
    for (text, place, words) in cases {
        let error = parse(text).and_then(|ast| ast.resolve(&meta, &Default::default())).unwrap_err();
        assert!((error.line, error.column) == place && error.message.contains(words), "{text:.60}: {error}");
    }
}

#[test]
fn damaged_text_is_read_or_refused_at_a_place_in_it() {
    let (meta, mut random) = (fixture::graphs(), fastrand::Rng::with_seed(1));
    for _ in 0..3000 {
        let mut chars: Vec<char> = EVERYTHING.chars().collect();
        let at = random.usize(..chars.len());
        let end = (at + random.usize(..12)).min(chars.len());
        chars.splice(at..end, "é\"`\\-.:({0 ".chars().nth(random.usize(..12)));
        let text: String = chars.into_iter().collect();
        match parse(&text).and_then(|ast| ast.resolve(&meta, &Default::default())) {
            Ok(module) => module.rules.iter().for_each(|rule| assert!(parse(&print::rule(&meta, rule)).is_ok())),
            Err(error) => assert!(error.line <= text.lines().count() + 1),
        }
    }
}

#[test]
fn a_minus_is_a_sign_or_an_operator_by_its_place() {
    let meta = fixture::graphs();
    let rule = |value: &str| fixture::module(&meta, &format!("rule r {{ match a: A  set a.size = {value} }}")).rules;
    assert_eq!(rule("-3")[0].assignments[0].update, Update::Set(Operand::Literal(Some("-3".to_owned()))));
    for (written, meant) in [("a.size-1*2", "a.size - (1 * 2)"), ("1-2-2", "-3"), ("a.size*-(1)", "a.size * -1")] {
        assert_eq!(rule(written), rule(meant));
    }
    let deepest = rule(&format!("{}a.size", "-".repeat(64)));
    assert_eq!(fixture::module(&meta, &print::rule(&meta, &deepest[0])).rules, deepest);
}

#[test]
fn values_are_computed_as_in_javascript_and_then_cast() {
    let meta = fixture::graphs();
    let model = fixture::graph(&meta, r#"<a name="x" size="7" colour="RED"/> <b size="0"/>"#);
    for (assignment, expected) in [
        ("a.size = a.size / 2 * 2", Some("7")),
        ("a.size = -a.size / 2", Some("-3")),
        ("a.size = -a.size % 4", Some("-3")),
        ("a.size = -b.size", Some("0")),
        (r#"a.size = "1" + a.size"#, Some("17")),
        ("a.name = a.size + 1 + a.name + a.size + 1", Some("8x71")),
        ("a.name = a.name + a.colour + a.size / 2", Some("xRED3.5")),
        ("a.size = a.size / b.size", None),
        ("a.size = 1 / (a.size % b.size)", None),
        ("a.size = a.size + 2147483641", None),
        ("a.size = a.name + 1", None),
        ("a.name = b.name + 1", None),
    ] {
        let rule = fixture::module(&meta, &format!("rule r {{ match a: A, b: B  set {assignment} }}")).rules.remove(0);
        let objects: Vec<_> = rule.lhs.nodes.iter().map(|node| model.extent(node.class)[0]).collect();
        let texts = rule.ops(&model, &objects, &Default::default()).map(|ops| match &ops[..] {
            [crate::model::Op::Set { text, .. }] => text.clone(),
            _ => model.get(objects[0], rule.assignments[0].attribute).unwrap().to_owned(),
        });
        assert_eq!(texts.as_deref(), expected, "{assignment}");
    }
}
