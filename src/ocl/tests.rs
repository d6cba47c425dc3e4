//! The standard library, and seeded invariants whose translation and index must say what they do.

use fastrand::Rng;

use super::{Definitions, Memory, Verdict, translate};
use crate::graph::Condition;
use crate::lang::fixture;

const COMPANY: &str = include_str!("../../ecore-samples/company/company.ecore");

fn company(content: &str) -> crate::model::Model {
    let text = format!(r#"<c:Company xmlns:c="http://example.org/emfix/company">{content}</c:Company>"#);
    fixture::model(&fixture::metamodel(COMPANY), &text)
}

/// The verdict on the first object of a class, or why there is no invariant.
fn verdict(model: &crate::model::Model, class: &str, text: &str) -> Result<Verdict, String> {
    let class = model.meta.classes().find(|&own| model.meta[own].name == class).unwrap();
    let invariant = Definitions::default().invariant(&model.meta, class, ("I", "self"), text)?;
    Ok(invariant.verdict(model, &mut Memory::default(), model.extent(class)[0]))
}

#[test]
fn the_standard_library_gives_these_values() {
    let model = company(r#"<staff name="A" hours="3"/><staff name="B" hours="1" manager="//@staff.0"/>"#);
    for text in include_str!("true_expressions.txt").lines() {
        assert_eq!(verdict(&model, "Company", text), Ok(Verdict::True), "{text}");
    }
}

#[test]
fn what_would_not_end_or_fit_has_no_verdict() {
    let model = company("");
    for text in [
        "Sequence{1..2000000000}->size() > 0",
        "Sequence{1..99}->iterate(i; s : String = 'x' | s + s).size() > 0",
        "Sequence{1..99}->iterate(i; s : Sequence(OclAny) = Sequence{} | Sequence{s, s})->size() > 0",
        "Set{1}->closure(i | i + 1)->size() > 0",
        "'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa'.matches('(a*)*\\\\1(?=b)b')",
    ] {
        assert_eq!(verdict(&model, "Company", text), Ok(Verdict::OverBudget), "{text}");
    }
    for text in ["(".repeat(100_000), "not ".repeat(100_000), "1 + ".repeat(100_000), "self.oclAsSet()".repeat(9999)] {
        let result = crate::job::on_large_stack(|| verdict(&model, "Company", &text));
        assert!(result.is_err());
    }
}

fn object(dice: &mut Rng, variables: &[String]) -> String {
    format!("{}{}", dice.choice(variables).unwrap(), dice.choice(["", "", "", ".manager"]).unwrap())
}

/// A test over some variables for employees, and a source of further ones.
fn test(dice: &mut Rng, variables: &[String], source: &str, depth: usize) -> String {
    let (a, b) = (object(dice, variables), object(dice, variables));
    let (equal, order) = (dice.choice(["=", "<>"]).unwrap(), dice.choice(["=", "<>", "<", ">="]).unwrap());
    let new = format!("v{}", variables.len());
    let wider = [variables, std::slice::from_ref(&new)].concat();
    let members = if dice.bool() { source.to_owned() } else { format!("{a}.manager") };
    match dice.usize(if variables[0] == "null" {
        9..13
    } else if depth == 0 {
        0..6
    } else {
        0..13
    }) {
        0 => format!("{a}.hours {order} {}", dice.usize(0..3)),
        1 => format!("{a}.login {equal} {b}.login"),
        2 => format!("{a} {equal} {b}"),
        3 => format!("{a}.{} {equal} null", dice.choice(["login", "manager"]).unwrap()),
        4 => format!("{members}->{}({b})", dice.choice(["includes", "excludes"]).unwrap()),
        5 => format!("{a}.hours {order} {b}.hours"),
        6 => format!("not ({})", test(dice, variables, source, depth - 1)),
        7 | 8 => {
            let connective = dice.choice(["and", "or", "xor", "implies"]).unwrap();
            let [left, right] = [(); 2].map(|()| test(dice, variables, source, depth - 1));
            format!("({left}) {connective} ({right})")
        }
        kind => {
            let (members, wider) = if variables[0] == "null" { (source, &wider[1..]) } else { (&*members, &wider[..]) };
            let new = &new;
            let body = test(dice, wider, source, depth.saturating_sub(1));
            match kind {
                9 => format!("{members}->select({new} | {body})->size() {order} {}", dice.usize(0..2)),
                _ => format!("{members}->{}({new} | {body})", ["forAll", "exists", "one"][kind - 10]),
            }
        }
    }
}

fn staff(dice: &mut Rng, count: usize) -> String {
    let one = |_| {
        let login = dice.choice(["", " login=\"a\"", " login=\"b\""]).unwrap();
        let manager =
            if dice.bool() { format!(" manager=\"//@staff.{}\"", dice.usize(0..count)) } else { String::new() };
        format!("<staff hours=\"{}\"{login}{manager}/>", dice.usize(0..3))
    };
    (0..count).map(one).collect()
}

#[test]
fn a_translation_holds_exactly_where_its_invariant_is_true() {
    let (mut dice, mut translated) = (Rng::with_seed(1), [0; 2]);
    for round in 0..1500 {
        let (class, text) = match round % 2 {
            0 => ("Company", test(&mut dice, &["null".to_owned()], "self.staff", 2)),
            _ => ("Employee", test(&mut dice, &["self".to_owned()], "self.manager", 2)),
        };
        let model = company(&staff(&mut dice, 1 + round % 3));
        let class = model.meta.classes().find(|&own| model.meta[own].name == class).unwrap();
        let invariant = Definitions::default().invariant(&model.meta, class, ("I", "self"), &text).unwrap();
        let Some(Condition::Forall(_, then)) = translate(&model.meta, &invariant) else { continue };
        for object in model.instances(class) {
            let is_true = invariant.verdict(&model, &mut Memory::default(), object) == Verdict::True;
            assert_eq!(then.holds(&model, &[object]), is_true, "{text} on {}", model.resources[0].text);
            translated[usize::from(is_true)] += 1;
        }
    }
    assert!(translated.iter().all(|&count| count > 200), "{translated:?}");
}

/// `xor false` changes no value, but hides an equality from the index.
#[test]
fn an_index_changes_no_verdict() {
    let mut dice = Rng::with_seed(2);
    for _ in 0..300 {
        let model = company(&staff(&mut dice, 30));
        let body = test(&mut dice, &["self".to_owned(), "other".to_owned()], "self.manager", 1);
        let iterator = dice.choice(["forAll", "exists", "one"]).unwrap();
        let [indexed, plain] = [body.clone(), format!("({body}) xor false")]
            .map(|body| verdict(&model, "Employee", &format!("Employee.allInstances()->{iterator}(other | {body})")));
        assert_eq!(indexed, plain, "{iterator}: {body}");
    }
}
