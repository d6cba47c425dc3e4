//! What emfix reports, and may edit, although EMF loads and validates it.

use super::{Difference, Disagreement, Said};
use crate::declarations::Declaration;
use crate::site::Site;

const ANY_RULE: &[&str] = &["stricter, reports: ", "stricter, edits: "];

const BAD_LINKS: &[&str] = &["dangling-link", "unreachable-link", "wrong-target-class", "unresolved-proxy"];

pub const ROWS: &[Difference] = &[
    Difference {
        name: "repeated xmi:id",
        reason: "EMF never reports it, and a link gets one holder or the other by its place in the file",
        kinds: &["stricter, reports: duplicate-id", "stricter, edits: duplicate-id"],
        covers: |case| case.own.feature == "xmi:id",
        example: || of_feature("xmi:id", report("duplicate-id", r#"A "a" has the id "a", like the A on line 2"#)),
        near_miss: |case| case.own.feature = "isbn".into(),
    },
    Difference {
        name: "several values in a single-valued feature",
        reason: "EMF silently keeps the last and loses the others",
        kinds: &["stricter, reports: too-many-values", "stricter, edits: too-many-values"],
        covers: |case| is_overwritten(&case.own),
        example: || report("too-many-values", "A has 2 values in `b`, and may have at most 1"),
        near_miss: |case| case.own.message = "A has 3 values in `b`, and may have at most 2".into(),
    },
    Difference {
        name: "bad value that a later one overwrites",
        reason: "EMF loses the earlier values of a single-valued feature, and so never validates them",
        kinds: ANY_RULE,
        covers: |case| {
            (is_rule(case, BAD_LINKS) || is_rule(case, &["illegal-value"]))
                && case.reports(&["too-many-values"], |said| is_overwritten(said) && is_alike(case, said))
        },
        example: || Disagreement {
            reported: vec![Said::new("too-many-values", "A has 2 values in `b`, and may have at most 1")],
            ..report("unreachable-link", r##"`b` of A links to "a#b", in a file that cannot be reached"##)
        },
        near_miss: |case| case.reported[0].feature = "other".into(),
    },
    Difference {
        name: "child that a later one overwrites",
        reason: "EMF loses the earlier children of a single-valued containment, and so never validates them",
        kinds: ANY_RULE,
        covers: |case| {
            let adds_child = ["double an element", "move an element", "attribute as element"];
            is_rule(case, &["too-few-values", "duplicate-id"])
                && adds_child.iter().any(|change| case.change.contains(change))
                && case.reports(&["too-many-values"], is_overwritten)
        },
        example: || Disagreement {
            change: "a.xmi:5: double an element: ".into(),
            reported: vec![Said::new("too-many-values", "A has 2 values in `b`, and may have at most 1")],
            ..report("too-few-values", "B has no `c`, which is required")
        },
        near_miss: |case| case.reported.clear(),
    },
    Difference {
        name: "repeat in a unique list",
        reason: "EMF keeps the repeat and never reports it",
        kinds: &["stricter, reports: repeated-value", "stricter, edits: repeated-value"],
        covers: |case| case.declaration.is_unique || is_overwriting(case),
        example: || Disagreement {
            declaration: Declaration { is_unique: true, ..Declaration::default() },
            ..report("repeated-value", r#"`b` of A repeats "x""#)
        },
        near_miss: |case| case.declaration.is_unique = false,
    },
    Difference {
        name: "repeat beyond the upper bound",
        reason: "EMF merges two proxies of one object as it resolves them, and counts afterwards",
        kinds: &["stricter, reports: too-many-values", "stricter, edits: too-many-values"],
        covers: |case| case.declaration.has_opposite && case.reports(&["repeated-value"], |said| is_alike(case, said)),
        example: || Disagreement {
            reported: vec![Said::new("repeated-value", "`b` of A repeats B")],
            ..with_opposite(report("too-many-values", "A has 3 values in `b`, and may have at most 2"))
        },
        near_miss: |case| case.reported[0].object = "//@other".into(),
    },
    Difference {
        name: "opposite ends that differ",
        reason: "EMF silently lets one end win, and drops a link that is written only at the other",
        kinds: ANY_RULE,
        covers: |case| is_rule(case, &["missing-opposite", "opposite-mismatch"]) && case.declaration.has_opposite,
        example: || with_opposite(report("missing-opposite", "`b` of A lacks B, which has it as `a`")),
        near_miss: |case| case.declaration.has_opposite = false,
    },
    Difference {
        name: "bad link at one end of an opposite pair",
        reason: "EMF takes the link from the other end, and never follows this one",
        kinds: ANY_RULE,
        covers: |case| is_rule(case, BAD_LINKS) && case.declaration.has_opposite && !case.declaration.is_many,
        example: || with_opposite(report("dangling-link", r#"`b` of A links to "x", which does not exist"#)),
        near_miss: |case| case.declaration.is_many = true,
    },
    Difference {
        name: "link with a `:` and no `#`",
        reason: "EMF takes it for the class of the next link, and drops it",
        kinds: ANY_RULE,
        covers: |case| {
            let link = case.own.message.split_once(" links to \"").and_then(|(_, rest)| rest.split('"').next());
            let token = link.or_else(|| case.site.text.split([' ', '"']).next()).unwrap_or_default();
            is_rule(case, &["dangling-link", "unreachable-link", "missing-type"])
                && token.contains(':')
                && !token.replace("&#", "").contains('#')
                && !token.starts_with('<')
        },
        example: || report("unreachable-link", r#"`b` of A links to "a:b", in a file that cannot be reached"#),
        near_miss: |case| case.own.message = case.own.message.replace("a:b", "a:b#c"),
    },
    Difference {
        name: "link element without a text",
        reason: "EMF takes it for no link, and even clears the list",
        kinds: ANY_RULE,
        covers: |case| {
            let endings = ["is a link without a target", "holds a null among its objects"];
            case.has_option("xml-names") && endings.iter().any(|ending| case.own.message.ends_with(ending))
        },
        example: || with_xml_names(report("dangling-link", "`b` of A is a link without a target")),
        near_miss: |case| case.own.message = r#"`b` of A links to "x", which does not exist"#.into(),
    },
    Difference {
        name: "content in the element of a link",
        reason: "EMF loses it with the proxy, or keeps only the first of several words",
        kinds: &["stricter, reports: unknown-feature"],
        covers: |case| {
            let message = &case.own.message;
            message.ends_with("which does not belong there")
                || (message.contains("holds content, where") && message.ends_with("has a link"))
        },
        example: || report("unknown-feature", "`b` of A holds content, where A has a link"),
        near_miss: |case| case.own.message = "`b` of A holds content, where A has a value".into(),
    },
    Difference {
        name: "proxy of the wrong class",
        reason: "EMF makes the proxy, and does not mind its class until generated code does",
        kinds: &["stricter, reports: missing-type", "stricter, edits: missing-type"],
        covers: |case| case.own.message.contains("has a link that EMF cannot read") && case.change.contains(":type="),
        example: || Disagreement {
            change: r#"a.xmi:3: type from elsewhere: <b xsi:type="[-p:B-]{+p:C+}" href="#.into(),
            ..report("missing-type", "`b` of A has a link that EMF cannot read: it lacks a usable class or a `#`")
        },
        near_miss: |case| case.change = r#"a.xmi:3: slip in a value: name="[-a-]{+b+}""#.into(),
    },
    Difference {
        name: "href or xmi:idref on a root",
        reason: "EMF turns the root into a proxy, and saves none of its content",
        kinds: &["stricter, reports: unknown-feature"],
        covers: |case| case.site.is_on_root && (case.own.names("href") || case.own.names("xmi:idref")),
        example: || Disagreement {
            site: Site { is_on_root: true, ..Site::default() },
            ..report("unknown-feature", "A has `href`, which is no feature")
        },
        near_miss: |case| case.site.is_on_root = false,
    },
    Difference {
        name: "xmi:XMI inside an object",
        reason: "EMF skips the tag wherever it stands, and loses its attributes",
        kinds: &["stricter, reports: unknown-feature"],
        covers: |case| case.site.text.starts_with("<xmi:XMI"),
        example: || at("<xmi:XMI a=\"1\"/", report("unknown-feature", "A has `xmi:XMI`, which is no feature of A")),
        near_miss: |case| case.site.text = "<xmi:Other".into(),
    },
    Difference {
        name: "prefix that is not declared",
        reason: "that is no namespace-well-formed XML, though EMF takes the name to be in no namespace",
        kinds: &[
            "stricter, reports: unknown-feature",
            "stricter, edits: unknown-feature",
            "stricter, reports: no-metamodel",
        ],
        covers: |case| case.site.has_undeclared_prefix,
        example: || Disagreement {
            site: Site { has_undeclared_prefix: true, ..Site::default() },
            ..report("unknown-feature", "A has `extra`, which is no feature of A")
        },
        near_miss: |case| case.site.has_undeclared_prefix = false,
    },
    Difference {
        name: "child with two containers",
        reason: "EMF silently moves it, which shifts the paths around it",
        kinds: &["stricter, reports: opposite-mismatch"],
        covers: |case| {
            case.own.message.ends_with("is nested in another object") && !case.declaration.is_plain_reference
        },
        example: || report("opposite-mismatch", "`b` of A links to B as its child, which is nested in another object"),
        near_miss: |case| case.declaration.is_plain_reference = true,
    },
    Difference {
        name: "child of the wrong class, given as a link",
        reason: "a dynamic list takes it; it may be the root, which then leaves the file with all that EMF would validate",
        kinds: &["stricter, reports: wrong-target-class", "stricter, edits: wrong-target-class"],
        covers: |case| case.declaration.is_containment && case.own.message.contains(" links to "),
        example: || Disagreement {
            declaration: Declaration { is_containment: true, ..Declaration::default() },
            ..report("wrong-target-class", "`b` of A links to the root Model, which is no B")
        },
        near_miss: |case| case.own.message = "`b` of A contains C, which is no B".into(),
    },
    Difference {
        name: "facet of a value in a feature map",
        reason: "the value breaks its type, though EMF's validator passes over some entries of feature maps",
        kinds: &["stricter, reports: illegal-value", "stricter, edits: illegal-value"],
        covers: |case| case.declaration.is_derived && case.own.message.contains(": it must "),
        example: || Disagreement {
            declaration: Declaration { is_derived: true, ..Declaration::default() },
            ..report("illegal-value", r#"`b` of A is "0", which is no valid Count: it must be at least 1"#)
        },
        near_miss: |case| case.declaration.is_derived = false,
    },
    Difference {
        name: "target of the wrong class in a feature map",
        reason: "a dynamic feature map takes it, and only generated code fails on it",
        kinds: &["stricter, reports: wrong-target-class", "stricter, edits: wrong-target-class"],
        covers: |case| case.declaration.is_derived && case.own.message.contains(" links to "),
        example: || Disagreement {
            declaration: Declaration { is_derived: true, ..Declaration::default() },
            ..report("wrong-target-class", "`b` of A links to C, which is no B")
        },
        near_miss: |case| case.declaration.is_derived = false,
    },
    Difference {
        name: "empty element in a transient reference",
        reason: "EMF makes an object that is in no file, and exempts transient references from that check",
        kinds: &["stricter, reports: dangling-link", "stricter, edits: dangling-link"],
        covers: |case| case.declaration.is_transient && case.own.message.ends_with("is a link without a target"),
        example: || Disagreement {
            declaration: Declaration { is_transient: true, ..Declaration::default() },
            ..report("dangling-link", "`b` of A is a link without a target")
        },
        near_miss: |case| case.declaration.is_transient = false,
    },
    Difference {
        name: "xsi:nil that is no truth value",
        reason: "XML Schema forbids it, though EMF does not read it on every element",
        kinds: &["stricter, reports: illegal-value"],
        covers: |case| case.own.message.starts_with("`xsi:nil` in "),
        example: || report("illegal-value", r#"`xsi:nil` in A is "x", which is no Boolean"#),
        near_miss: |case| case.own.message = r#"`open` of A is "x", which is no Boolean"#.into(),
    },
    Difference {
        name: "schema location that names no file",
        reason: "EMF looks there only if the package is not registered, and the judge registers all",
        kinds: &["stricter, reports: stale-schema-location", "stricter, edits: stale-schema-location"],
        covers: |case| case.own.message.ends_with("names no file") && !names_a_metamodel(&case.own.message),
        example: || report("stale-schema-location", r#"the location "../metamdel/p0.ecore" of `urn:a` names no file"#),
        near_miss: |case| case.own.message = case.own.message.replace("metamdel", "metamodel"),
    },
    Difference {
        name: "namespace with a capital in its scheme",
        reason: "XML compares namespaces letter by letter, and EMF finds it only by trying it as a location",
        kinds: &["stricter, reports: no-metamodel", "stricter, reports: unknown-namespace"],
        covers: |case| {
            let namespace = case.own.message.split('`').nth(1).unwrap_or_default();
            namespace.split_once(':').is_some_and(|(scheme, _)| scheme.contains(char::is_uppercase))
        },
        example: || report("no-metamodel", "no metamodel has the namespace `urN:example:p0`"),
        near_miss: |case| case.own.message = case.own.message.replace("urN", "urn"),
    },
    Difference {
        name: "byte that the declared encoding lacks",
        reason: "EMF turns it into U+FFFD; emfix reads neither the file nor the links into it",
        kinds: &["stricter, reports: malformed-file", "stricter, reports: unreachable-link"],
        covers: |case| case.reports(&["malformed-file"], |said| said.message.starts_with("byte 0x")),
        example: || Disagreement {
            reported: vec![Said::new("malformed-file", "byte 0xE9 is not valid ASCII")],
            ..report("malformed-file", "byte 0xE9 is not valid ASCII")
        },
        near_miss: |case| case.reported[0].message = "the element `a` is not closed".into(),
    },
];

fn is_rule(case: &Disagreement, rules: &[&str]) -> bool {
    rules.contains(&case.own.rule.as_str())
}

/// Whether another problem is about the same feature of the same object.
fn is_alike(case: &Disagreement, other: &Said) -> bool {
    other.object == case.own.object && other.feature == case.own.feature
}

fn is_overwritten(said: &Said) -> bool {
    said.message.ends_with("may have at most 1")
}

/// Whether the repeat is the second value of a single-valued feature.
fn is_overwriting(case: &Disagreement) -> bool {
    case.reports(&["too-many-values"], |said| is_overwritten(said) && said.feature == case.own.feature)
}

/// Whether a message quotes the location at which the generator writes a metamodel.
fn names_a_metamodel(message: &str) -> bool {
    let location = message.split('"').nth(1).unwrap_or_default();
    (0..4).any(|n| location == format!("../metamodel/p{n}.ecore"))
}

fn report(rule: &str, message: &str) -> Disagreement {
    Disagreement { kind: format!("stricter, reports: {rule}"), own: Said::new(rule, message), ..Default::default() }
}

fn of_feature(feature: &str, mut case: Disagreement) -> Disagreement {
    case.own.feature = feature.into();
    case
}

fn at(site: &str, case: Disagreement) -> Disagreement {
    Disagreement { site: Site { text: site.into(), ..Site::default() }, ..case }
}

fn with_opposite(case: Disagreement) -> Disagreement {
    Disagreement { declaration: Declaration { has_opposite: true, ..Declaration::default() }, ..case }
}

fn with_xml_names(case: Disagreement) -> Disagreement {
    Disagreement { options: vec!["xml-names".into()], ..case }
}
