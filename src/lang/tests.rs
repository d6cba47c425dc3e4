use super::{fixture, parse, print};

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
"#;

#[test]
fn what_is_printed_reads_back_equal() {
    let meta = fixture::graphs();
    let module = fixture::module(&meta, EVERYTHING);
    assert_eq!((module.constraints.len(), module.rules.len()), (5, 3));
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
        ("version 2", (1, 9), "up to version 1"),
        (&format!("constraint C {{ {}", "(".repeat(100_000)), (1, 144), "128 deep"),
    ];
    for (text, place, words) in cases {
        let error = parse(text).and_then(|ast| ast.resolve(&meta)).unwrap_err();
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
        match parse(&text).and_then(|ast| ast.resolve(&meta)) {
            Ok(module) => module.rules.iter().for_each(|rule| assert!(parse(&print::rule(&meta, rule)).is_ok())),
            Err(error) => assert!(error.line <= text.lines().count() + 1),
        }
    }
}
