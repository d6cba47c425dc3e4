//! What a repair reports and keeps, so that EMF still cannot load the file. Each row ties EMF's error to that report.
//!
//! EMF skips an element whose class it lacks, and stops at some paths, so mending those can bring such an error to
//! light. That counts only if emfix reported the content before the repair too.

use super::{Difference, Disagreement, Said};

const KINDS: &[&str] = &["repair leaves a load error", "repair does not load: "];

pub const ROWS: &[Difference] = &[
    Difference {
        name: "unknown feature is kept",
        reason: "it may come from a newer version of the tool",
        kinds: KINDS,
        covers: |case| {
            // EMF ignores a prefix, and so may take `xmi:id` for a feature `id`.
            let has_prefix = |said: &Said| said.message.contains(&format!(":{}`", case.emf_feature));
            (is(case, "FeatureNotFound") && case.reports(&["unknown-feature"], |said| said.names(case.emf_quotes())))
                || (is(case, "IllegalValue") && case.reports(&["unknown-feature"], has_prefix))
        },
        example: || kept("FeatureNotFoundException  Feature 'b' not found.", "unknown-feature", "A has `b`, which is"),
        near_miss: |case| case.emf = case.emf.replace("'b'", "'c'"),
    },
    Difference {
        name: "content in a value or link is kept",
        reason: "the feature may once have been a containment",
        kinds: KINDS,
        covers: |case| {
            let is_of_content = ["FeatureNotFound", "ClassNotFound", "IllegalValueException for a reference"];
            let has_content =
                |said: &Said| said.message.contains(" holds content, ") || said.message.ends_with("not belong there");
            is_of_content.iter().any(|name| is(case, name)) && case.reports(&["unknown-feature"], has_content)
        },
        example: || kept("FeatureNotFoundException  Feature 'c'", "unknown-feature", "`b` of A holds content, where"),
        near_miss: |case| case.emf = "load:UnresolvedReferenceException  Unresolved reference 'x'.".into(),
    },
    Difference {
        name: "attribute beside an href is kept",
        reason: "it belongs to no object of the file",
        kinds: KINDS,
        covers: |case| {
            let is_stray = |said: &Said| {
                let is_meant = !is(case, "IllegalValue") || said.names(&case.emf_feature);
                said.message.ends_with("which does not belong there") && is_meant
            };
            let is_of_attribute = ["IllegalValue", "UnresolvedReference", "IllegalArgument"];
            is_of_attribute.iter().any(|name| is(case, name)) && case.reports(&["unknown-feature"], is_stray)
        },
        example: || Disagreement {
            emf_feature: "c".into(),
            ..kept("IllegalValueException for an enum", "unknown-feature", "has `c`, which does not belong there")
        },
        near_miss: |case| case.emf_feature = "d".into(),
    },
    Difference {
        name: "unknown class is kept",
        reason: "it may come from a newer version of the tool",
        kinds: KINDS,
        covers: |case| {
            is(case, "ClassNotFound") && case.reports(&["unknown-class"], |said| said.names(case.emf_quotes()))
        },
        example: || kept("ClassNotFoundException  Class 'B' is not found", "unknown-class", "`B` is no class of"),
        near_miss: |case| case.emf = case.emf.replace("'B'", "'C'"),
    },
    Difference {
        name: "unknown namespace is kept",
        reason: "its metamodel may be elsewhere",
        kinds: KINDS,
        covers: |case| {
            (is(case, "PackageNotFound") || is(case, "FeatureNotFound"))
                && case.reports(&["unknown-namespace", "no-metamodel"], |said| {
                    is(case, "FeatureNotFound") || said.names(case.emf_quotes())
                })
        },
        example: || kept("PackageNotFoundException  Package with uri 'urn:b'", "unknown-namespace", "has `urn:b`, so"),
        near_miss: |case| case.emf = case.emf.replace("urn:b", "urn:c"),
    },
    Difference {
        name: "value that the tool may read is kept",
        reason: "it may be a new literal or of a custom type, or only an invented value could replace it",
        kinds: KINDS,
        covers: |case| {
            let is_meant = |said: &Said| said.feature == case.emf_feature || said.names(&case.emf_feature);
            let is_unread = |said: &Said| said.left_because.contains("emfix does not change");
            is(case, "IllegalValue")
                && case.reports(&["unknown-literal", "illegal-value"], |said| is_meant(said) && is_unread(said))
        },
        example: || Disagreement {
            emf_feature: "kind".into(),
            ..kept("IllegalValueException for an enum", "unknown-literal", r#"`kind` of A is "x", which is no literal"#)
        },
        near_miss: |case| case.reported[0].left_because = "no rule is known".into(),
    },
    Difference {
        name: "value of an unchangeable feature is kept",
        reason: "generated code may set it as it loads the file",
        kinds: KINDS,
        covers: |case| {
            is(case, "IllegalValue") && case.reports(&["unchangeable-feature"], |said| said.feature == case.emf_feature)
        },
        example: || kept("IllegalValueException for an enum", "unchangeable-feature", "`b` of A has a value, but"),
        near_miss: |case| case.emf_feature = "other".into(),
    },
    Difference {
        name: "link that a tool may follow is kept",
        reason: "its target may be in content that is not read, or its path may be the tool's own",
        kinds: KINDS,
        covers: |case| {
            let is_meant = |said: &Said| said.message.contains(", which only ") && quotes_link(case, said);
            is(case, "UnresolvedReference") && case.reports(&["unreachable-link"], is_meant)
        },
        example: || kept("UnresolvedReferenceException  'x'.", "unreachable-link", r#"links to "x", which only the"#),
        near_miss: |case| case.emf = case.emf.replace("'x'", "'y'"),
    },
    Difference {
        name: "required link beside unknown content is kept",
        reason: "to drop it would call for an invented target, where the unknown content may hold the right one",
        kinds: KINDS,
        covers: |case| is_of_link(case) && keeps_link(case, "whose unknown content may hold the missing value"),
        example: || kept_link("an object whose unknown content may hold the missing value"),
        near_miss: |case| case.reported[0].left_because = "no rule is known".into(),
    },
    Difference {
        name: "what only a placeholder could mend is kept",
        reason: "emfix invents no value that it cannot show to be legal",
        kinds: KINDS,
        covers: |case| {
            let lacks_value = |said: &Said| said.left_because.ends_with("set a placeholder in emfix.toml");
            let is_value = |said: &Said| lacks_value(said) && said.feature == case.emf_feature;
            let is_link = |said: &Said| lacks_value(said) && quotes_link(case, said);
            (is(case, "IllegalValue") && case.reports(&["illegal-value"], is_value))
                || (is(case, "UnresolvedReference") && case.reports(&["dangling-link"], is_link))
        },
        example: || {
            let mut case = kept("UnresolvedReferenceException  'x'.", "dangling-link", r#"links to "x", which does"#);
            case.reported[0].left_because = "no fitting Code can be invented; set a placeholder in emfix.toml".into();
            case
        },
        near_miss: |case| case.emf = case.emf.replace("'x'", "'y'"),
    },
    Difference {
        name: "type that a metamodel lacks is kept",
        reason: "a feature without its type, or a class without its supertype, tells less",
        kinds: KINDS,
        covers: |case| is_of_link(case) && keeps_link(case, "the types of a metamodel"),
        example: || kept_link("the types of a metamodel"),
        near_miss: |case| case.reported[0].left_because = "no rule is known".into(),
    },
    Difference {
        name: "path past an unknown element is kept",
        reason: "it may be right once that element has its name or class",
        kinds: KINDS,
        covers: |case| is_of_link(case) && keeps_link(case, "an element whose name is unknown"),
        example: || kept_link("a path that may count an element whose name is unknown"),
        near_miss: |case| case.reported[0].left_because = "no rule is known".into(),
    },
];

fn is(case: &Disagreement, exception: &str) -> bool {
    case.emf.strip_prefix("load:").is_some_and(|rest| rest.starts_with(exception))
}

fn is_of_link(case: &Disagreement) -> bool {
    let of_links = ["UnresolvedReference", "IllegalArgument", "IllegalValueException for a reference"];
    of_links.iter().any(|name| is(case, name))
}

/// Whether a message quotes the link that EMF does, with or without a `#`.
fn quotes_link(case: &Disagreement, said: &Said) -> bool {
    ['"', '#'].iter().any(|start| said.message.contains(&format!("{start}{}", case.emf_quotes())))
}

fn keeps_link(case: &Disagreement, why: &str) -> bool {
    case.reports(&["dangling-link", "wrong-target-class"], |said| said.left_because.contains(why))
}

fn kept(emf: &str, rule: &str, message: &str) -> Disagreement {
    let said = Said { left_because: "emfix does not change it".into(), ..Said::new(rule, message) };
    Disagreement { kind: KINDS[0].into(), emf: format!("load:{emf}"), reported: vec![said], ..Default::default() }
}

fn kept_link(why: &str) -> Disagreement {
    let mut case = kept("UnresolvedReferenceException  Unresolved reference 'x'.", "dangling-link", "links to x");
    case.reported[0].left_because = format!("emfix does not change {why}");
    case
}
