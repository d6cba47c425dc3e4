//! What emfix accepts, before or after a repair, although dynamic EMF refuses it.

use super::{Difference, Disagreement};

const ANY_FINDING: &[&str] = &["missed: ", "repair is not valid: ", "repair leaves a load error"];

pub const ROWS: &[Difference] = &[
    Difference {
        name: "value of a custom type",
        reason: "generated code may parse it in its own way, as UML does with `*`",
        kinds: ANY_FINDING,
        covers: |case| case.emf.starts_with("load:IllegalValueException for a custom type  Custom"),
        example: || missed("load:IllegalValueException for a custom type", " Custom: Value 'x' is not legal."),
        near_miss: |case| case.emf = case.emf.replace("Custom", "Restricted"),
    },
    Difference {
        name: "Java class or object",
        reason: "only the tool's class path can tell whether an EJavaClass exists or an EJavaObject can be read",
        kinds: &["missed: ", "repair is not valid: ", "repair leaves a load error", "repair does not load: "],
        covers: |case| {
            let (value, of_type) = (case.emf_quotes(), |name: &str| case.emf.contains(&format!("Ecore type  {name}:")));
            let is_name = !value.is_empty() && value.chars().all(|c| c.is_alphanumeric() || "._$[;".contains(c));
            (of_type("EJavaClass") && is_name)
                || (of_type("EJavaObject") && value.to_uppercase().starts_with("ACED0005"))
        },
        example: || missed("load:IllegalValueException for an Ecore type", " EJavaClass: Value 'a.B' is not legal."),
        near_miss: |case| case.emf = case.emf.replace("a.B", "a B"),
    },
    Difference {
        name: "XMI's attributes in plain XML",
        reason: "a file does not say that its resource class knows no XMI",
        kinds: &["missed: load:FeatureNotFoundException"],
        covers: |case| case.has_option("xml-resource") && case.change.contains(&format!("xmi:{}", case.emf_quotes())),
        example: || Disagreement {
            options: vec!["xml-resource".into()],
            change: r#"a.xml:2: add a reserved attribute: <a[--]{+ xmi:uuid="u"+}"#.into(),
            ..missed("load:FeatureNotFoundException", " Feature 'uuid' not found.")
        },
        near_miss: |case| case.emf = case.emf.replace("uuid", "name"),
    },
    Difference {
        name: "xmi:Extension",
        reason: "it is legal XMI, though EMF may then expect ExtendedMetaData names in the rest of the file",
        kinds: &["missed: load:FeatureNotFoundException", "missed: load:ClassNotFoundException"],
        covers: |case| case.change.contains("add content: ") && case.change.contains("<xmi:Extension/>"),
        example: || Disagreement {
            change: "a.xmi:2: add content: <a>[--]{+<xmi:Extension/>+}".into(),
            ..missed("load:FeatureNotFoundException", " Feature 'name' not found.")
        },
        near_miss: |case| case.change = case.change.replace("xmi:Extension", "b"),
    },
    Difference {
        name: "iD that is spelled as a path",
        reason: "EMF's validation follows it as a path and finds another object or throws, though the iD is unique",
        kinds: ANY_FINDING,
        covers: |case| {
            (case.emf.starts_with("duplicate-id ") && case.emf.contains("The ID '/"))
                || (case.emf.starts_with("exception /") && case.emf.ends_with("[in validate_UniqueID]"))
        },
        example: || missed("duplicate-id", "/0 The ID '/0' of 'A' collides with that of 'B'"),
        near_miss: |case| case.emf = case.emf.replace("/0", "a"),
    },
    Difference {
        name: "inside what a wildcard lets in",
        reason: "content that nothing declares is kept unread, with all that is nested in it",
        kinds: ANY_FINDING,
        covers: |case| case.emf.ends_with("[in undeclared content]"),
        example: || missed("multiplicity", "//@any.0/@mixed.1 'b' of 'A' must be set [in undeclared content]"),
        near_miss: |case| case.emf = case.emf.replace(" [in undeclared content]", ""),
    },
    Difference {
        name: "first path of a file whose document root is hidden",
        reason: "only another path could show that EMF is told to leave the document root out",
        kinds: &["repair is not valid: unresolved-proxy", "repair is not valid: load:UnresolvedReferenceException"],
        covers: |case| case.has_option("element-handler") && !case.has_paths,
        example: || Disagreement {
            kind: "repair is not valid: unresolved-proxy".into(),
            options: vec!["element-handler".into()],
            ..Disagreement::default()
        },
        near_miss: |case| case.has_paths = true,
    },
    Difference {
        name: "href that a wildcard lets in",
        reason: "it is content for a resource class that is generated from a schema, and the file names no class",
        kinds: &["missed: unresolved-proxy", "repair is not valid: unresolved-proxy"],
        covers: |case| case.emf.ends_with("[a wildcard lets in its href]"),
        example: || missed("unresolved-proxy", "/ 'b' of 'A' contains a proxy [a wildcard lets in its href]"),
        near_miss: |case| case.emf = case.emf.replace(" [a wildcard lets in its href]", ""),
    },
];

fn missed(kind: &str, words: &str) -> Disagreement {
    Disagreement { kind: format!("missed: {kind}"), emf: format!("{kind} {words}"), ..Default::default() }
}
