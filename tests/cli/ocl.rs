//! Where OCL is read from, and what a check says of it.

use crate::fixture::{ECORE, Project, ecore, model};

pub const STAFF: &str = "Root: staff Person * <>, budget EInt; Boss < Person:; \
    Person: name EString, age EInt, rate EDouble, mail EString, boss Person, friends Person *, tags EString *";

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}

fn annotation(source: &str, key: &str, value: &str) -> String {
    format!(
        "<eAnnotations source=\"{ECORE}{source}\">\n<details key=\"{key}\" value=\"{}\"/></eAnnotations>",
        escaped(value)
    )
}

/// Puts some XML first into a class.
fn extend(text: &str, class: &str, content: &str) -> String {
    let start = text.find(&format!("EClass\" name=\"{class}\"")).unwrap();
    let end = start + text[start..].find('>').unwrap() + 1;
    format!("{}{content}{}", &text[..end], &text[end..])
}

/// A metamodel with invariants, each written as `Class Name: expression`.
pub fn with_invariants(shorthand: &str, delegate: &str, invariants: &[&str]) -> String {
    let listed = annotation("", "validationDelegates", &format!("{ECORE}{delegate}"));
    let mut text = ecore(shorthand).replacen("nsPrefix=\"m\">", &format!("nsPrefix=\"m\">{listed}"), 1);
    for invariant in invariants.iter().rev() {
        let (head, expression) = invariant.split_once(": ").unwrap();
        let (class, name) = head.split_once(' ').unwrap();
        text = extend(&text, class, &(annotation("", "constraints", name) + &annotation(delegate, name, expression)));
    }
    text
}

pub fn project(invariants: &[&str], body: &str) -> Project {
    Project::new(STAFF).with("m.ecore", with_invariants(STAFF, "/OCL/Pivot", invariants)).with("a.xmi", model(body))
}

fn messages(project: &Project, flags: &str) -> Vec<String> {
    project.run(format!("check a.xmi --format json {flags}").trim()).all("problems", "message")
}

#[test]
fn by_default_it_is_a_warning_and_changes_no_repair() {
    let body = r#"<staff name="A" age="-3" boss="//@staff.0 //@staff.0"/>"#;
    for delegate in ["/OCL", "/OCL/Pivot", "/OCL/LPG"] {
        let invariants = ["Person Age: age >= 0", "Person Boss: boss->size() = 2"];
        let project = project(&[], body).with("m.ecore", with_invariants(STAFF, delegate, &invariants));
        let run = project.repairs("", "a.xmi", &model(r#"<staff name="A" age="-3" boss="//@staff.0"/>"#));
        assert_eq!((run.status, run.all("problems", "unrepaired/reason")), (0, vec!["needs-ocl".to_owned(); 2]));
        project.run("check").says(0, "warning[Age]");
        project.run("check --ocl").says(1, "error[Age]");
        project.with("emfix.toml", "ocl = true\n[severity]\nBoss = \"off\"").run("check").says(1, "1 error");
    }
}

#[test]
fn a_problem_points_at_the_value_and_shows_what_was_compared() {
    let body = "\n<staff name=\"A\" age=\"3\"/>\n<staff name=\"B\" age=\"-4\"/>\n<staff name=\"A\"/>";
    for (invariant, verdict, place, words) in [
        (
            "Root I: staff->forAll(p | p.age >= budget)",
            "false",
            (3, 22),
            "`p.age` is -4 and `budget` is 0 for Person \"B\"",
        ),
        ("Root I: staff->isUnique(name)", "false", (4, 14), "`name` must be unique, but is 'A' for"),
        ("Person I: age < 0 implies mail.size() > 2", "invalid", (3, 1), "is invalid, as `mail` is null"),
    ] {
        let report = project(&[invariant], body).run("check --format json").file("a.xmi");
        let [problem] = &report["problems"].as_array().unwrap()[..] else { panic!("{report:#}") };
        assert!(problem["message"].as_str().unwrap().contains(words), "{problem:#}");
        assert!(
            problem["verdict"] == verdict && problem["line"] == place.0 && problem["column"] == place.1,
            "{problem:#}"
        );
    }
}

#[test]
fn operations_derived_features_and_messages_are_evaluated() {
    let type_of = |name: &str| format!("eType=\"ecore:EDataType {ECORE}#//{name}\"");
    let operation = |name: &str, result: &str, parameters: &[(&str, &str)], body: &str| {
        let parameter = |(name, ty): &(&str, &str)| format!("<eParameters name=\"{name}\" {}/>", type_of(ty));
        let parameters: String = parameters.iter().map(parameter).collect();
        let body = annotation("/OCL/Pivot", "body", body);
        format!("<eOperations name=\"{name}\" {}>{body}{parameters}</eOperations>", type_of(result))
    };
    let derived = format!(
        "<eStructuralFeatures xsi:type=\"ecore:EAttribute\" name=\"months\" derived=\"true\" transient=\"true\" {}>{}</eStructuralFeatures>",
        type_of("EInt"),
        annotation("/OCL/Pivot", "derivation", "12 * age")
    );
    let invariants = [
        "Person Tupled: Tuple{message : String = name + ' is young', status : Boolean = months > least(1)}.status",
        "Person Keyed: age > 9",
    ];
    let checker = operation("isOld", "EBoolean", &[("chain", "EDiagnosticChain"), ("context", "EMap")], "age > 60");
    let own = [annotation("/OCL/Pivot", "Keyed$message", "'only ' + age.toString()"), checker, derived].concat();
    let text = extend(&with_invariants(STAFF, "/OCL/Pivot", &invariants), "Person", &own);
    let text = extend(&text, "Person", &operation("least", "EInt", &[("n", "EInt")], "n * 10"));
    let text = extend(&text, "Boss", &operation("least", "EInt", &[("n", "EInt")], "n * 100"));
    let project =
        project(&[], r#"<staff name="A" age="70"/><staff xsi:type="m:Boss" name="B" age="2"/>"#).with("m.ecore", text);
    let mut found = messages(&project, "");
    found.sort();
    let starts =
        ["Boss \"B\" violates isOld", "Boss \"B\": B is young (`months > least(1)` is false", "Boss \"B\": only 2"];
    assert!(found.len() == 3 && found.iter().zip(starts).all(|(own, start)| own.starts_with(start)), "{found:#?}");
}

#[test]
fn one_that_cannot_be_read_is_named_once_and_the_others_run() {
    let invariants = ["Person Typo: agee > 0", "Person Open: (age > 0", "Person Count: age", "Person Age: age > 0"];
    let project = project(&invariants, "<staff/>").with("b.xmi", model("<staff/>"));
    let run = project.run("check --format json");
    assert_eq!(run.rules(), ["Age", "Age"]);
    let line = 1 + project.read("m.ecore").lines().position(|line| line.contains("key=\"Typo\"")).unwrap();
    let notes = run.json()["notes"].to_string();
    let typo =
        format!("m.ecore:{line}: `Typo` of Person is not evaluated: Person has no feature `agee`; did you mean `age`?");
    assert!(notes.contains(&typo) && notes.matches("is not evaluated").count() == 3, "{notes}");
}

#[test]
fn unknown_and_unreachable_content_gives_no_verdict() {
    let invariants = ["Person Boss: boss <> null and boss.age > 0", "Root All: staff->forAll(age > 0)"];
    let body = r#"<staff age="1"><boss href="pathmap://X/x.xmi#a"/></staff><staff age="1" bos="1"/><staff xsi:type="m:Robot"/>"#;
    let run = project(&invariants, body).repairs("--ocl --level add", "a.xmi", &model(body));
    assert_eq!(run.all("problems", "verdict"), [""; 0]);
    run.says(run.status, "`Boss` of Person gives no verdict where it comes upon a link that cannot be followed");
    run.says(run.status, "`All` of Root gives no verdict where it comes upon unknown content");
}

#[test]
fn the_closure_that_has_its_source_is_warned_of() {
    let hopeless = project(&["Person I: not self->closure(boss)->includes(self)"], "<staff/>");
    hopeless.run("check").says(0, "can never hold");
    hopeless.repairs("--ocl", "a.xmi", &model("<staff/>"));
    assert!(
        !project(&["Person I: boss->closure(boss)->excludes(self)"], "<staff/>").run("check").stdout.contains("never")
    );
}

#[test]
fn one_that_emf_never_runs_is_never_repaired() {
    let text = with_invariants(STAFF, "/OCL", &["Person I: age > 0"]);
    for unlisted in [text.replace("\"constraints\"", "\"other\""), text.replace("validationDelegates", "other")] {
        let run = project(&[], "<staff/>").with("m.ecore", unlisted).repairs("--ocl", "a.xmi", &model("<staff/>"));
        run.says(0, "not-listed");
    }
}

#[test]
fn all_instances_are_those_that_a_file_reaches() {
    let linking = model(r#"<staff name="A"><boss href="shared.xmi#//@staff.0"/></staff>"#);
    let project = project(&["Person I: Person.allInstances()->isUnique(name)"], "");
    let project =
        project.with("a.xmi", &linking).with("b.xmi", &linking).with("shared.xmi", model(r#"<staff name="S"/>"#));
    project.run("check --ocl").says(0, "no problems");
    project.with("shared.xmi", model(r#"<staff name="A"/>"#)).run("check --ocl").says(1, "2 errors");
}

#[test]
fn a_complete_ocl_file_is_checked_and_repaired() {
    let rules = "package m\ncontext Person\ndef: least : Integer = 18\ndef: isAdult(years : Integer) : Boolean = years >= least\n\
        inv Broken: age >\ninv Adult(name + ' is a minor'): isAdult(age)\n\
        context Person::greet(other : Person) : String\npre: other <> self\nendpackage\n";
    for import in ["", "import 'm.ecore' ", "import m : 'urn:m#/' "] {
        let project = project(&[], r#"<staff name="A" age="7"/>"#).with("rules.ocl", format!("{import}{rules}"));
        project.run("check -c rules.ocl").says(1, "A is a minor");
        project.run("check -c rules.ocl").says(1, "rules.ocl:6:");
        project.repairs("-c rules.ocl", "a.xmi", &model(r#"<staff name="A" age="18"/>"#));
    }
    let lost = project(&[], "").with("rules.ocl", "\nimport 'lost.ecore'");
    lost.run("check -c rules.ocl").says(2, "rules.ocl:2:8");
}

#[test]
fn a_constraint_may_hold_what_only_ocl_can_say() {
    let body = r#"<staff name="A" age="6" boss="//@staff.1" tags="x"/><staff name="b" age="6" boss="//@staff.0"/><staff name="Cyd"/>"#;
    for (expression, count) in [
        ("p.boss->closure(boss)->excludes(p)", 2),
        ("p.name.matches('[A-Z].*')", 1),
        ("name.size() <= 2", 1),
        ("boss = null or\" \"age + boss.age <= 10", 2),
        ("Person.allInstances()->select(boss = p)->size() = 1", 1),
        ("tags->includes('x')", 2),
    ] {
        let rules = format!(
            "import \"m.ecore\" constraint K {{ forall p: Person ocl \"{expression}\" message \"{{p}} fails\" repair none }}"
        );
        let project = project(&[], body).with("k.emfix", rules);
        let found = messages(&project, "-c k.emfix");
        assert!(found.len() == count && found[0].contains("\" fails ("), "{expression}: {found:?}");
        project.repairs("-c k.emfix", "a.xmi", &model(body)).says(1, "repair none");
    }
    let misplaced =
        project(&[], "").with("k.emfix", "import \"m.ecore\"\nconstraint K { exists p: Person ocl \"true\" }");
    misplaced.run("check -c k.emfix").says(2, "k.emfix:2:37");
}

#[test]
fn sums_of_money_are_exact() {
    for ty in ["EBigDecimal", "EDouble"] {
        let meta = format!("Root: amounts {ty} *, total {ty}, paid {ty}, limit {ty}");
        let invariants =
            ["Root Sum: amounts->sum() = 0", "Root Rest: total - paid = limit", "Root Part: 3 * 0.1 = 0.3"];
        let text = model("<amounts>100.10</amounts><amounts>-100.00</amounts><amounts>-0.10</amounts>");
        let text = text.replacen('>', r#" total="1000.07" paid="990.00" limit="10.07">"#, 1);
        let project = Project::new(&meta).with("m.ecore", with_invariants(&meta, "/OCL", &invariants));
        assert_eq!(project.with("a.xmi", text).run("check --ocl a.xmi").stdout, "Checked 1 file: no problems.\n");
    }
}

#[test]
fn a_value_that_eclipse_holds_otherwise_gives_no_verdict() {
    let meta = "Root: items Item * <>; Item: key EBigDecimal, grade EChar";
    let invariants = ["Root Keys: items->isUnique(key)", "Item Grade: grade = 'A'"];
    let body = model(r#"<items key="12345678901234567.1" grade="65"/><items key="12345678901234567.2" grade="65"/>"#);
    let project = Project::new(meta).with("m.ecore", with_invariants(meta, "/OCL", &invariants)).with("a.xmi", &body);
    let run = project.repairs("--ocl", "a.xmi", &body);
    assert_eq!((run.status, run.stdout.matches("gives no verdict").count()), (0, 2), "{}", run.stdout);
}

#[test]
fn a_value_that_may_be_absent_is_blamed_for_what_it_is() {
    let project = project(&["Person I: mail = null or mail.size() > 3"], r#"<staff mail="a"/>"#);
    assert!(messages(&project, "")[0].contains("`mail.size() > 3` is false"));
}
