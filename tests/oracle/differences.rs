//! Where emfix differs from EMF on purpose. A case that matches a row is counted under the row's
//! name, and fails no test.

pub struct Difference {
    pub name: &'static str,
    pub reason: &'static str,
    /// Kinds as the report heads them.
    pub kinds: &'static [&'static str],
    /// Texts that must all be among the lines shown for the case, if the kind alone is too wide.
    pub mentions: &'static [&'static str],
}

pub const DELIBERATE: &[Difference] = &[
    Difference {
        name: "repeated xmi:id",
        reason: "EMF never reports it, and a link gets one holder or the other by its place in the file",
        kinds: &["stricter, reports: duplicate-id", "stricter, edits: duplicate-id"],
        mentions: &[],
    },
    Difference {
        name: "several values in a single-valued feature",
        reason: "EMF silently keeps the last and loses the others",
        kinds: &["stricter, reports: too-many-values", "stricter, edits: too-many-values"],
        mentions: &[],
    },
    Difference {
        name: "repeat in a unique list",
        reason: "EMF keeps the repeat and never reports it",
        kinds: &["stricter, reports: repeated-value", "stricter, edits: repeated-value"],
        mentions: &[],
    },
    Difference {
        name: "value of a custom type",
        reason: "generated code may parse it in its own way, as UML does with `*`",
        kinds: &[
            "missed: load:IllegalValueException for a custom type",
            "repair is not valid: load:IllegalValueException for a custom type",
        ],
        mentions: &["EMF: load:IllegalValueException for a custom type  Custom"],
    },
    Difference {
        name: "Java class or object",
        reason: "only the tool's class path can tell whether an EJavaClass exists or an EJavaObject can be read",
        kinds: &["missed: load:IllegalValueException for an Ecore type"],
        mentions: &["type  EJava"],
    },
    Difference {
        name: "XMI's attributes in plain XML",
        reason: "a file does not say that its resource class knows no XMI",
        kinds: &["missed: load:FeatureNotFoundException"],
        mentions: &["xml-resource", " xmi:"],
    },
    Difference {
        name: "xmi:Extension",
        reason: "it is legal XMI, though EMF may then expect ExtendedMetaData names in the rest of the file",
        kinds: &["missed: load:FeatureNotFoundException"],
        mentions: &["<xmi:Extension/>"],
    },
    Difference {
        name: "iD that is spelled as a path",
        reason: "EMF's validation follows the path to another object, though no two objects share the iD",
        kinds: &["missed: duplicate-id", "repair is not valid: duplicate-id"],
        mentions: &["The ID '/"],
    },
    Difference {
        name: "link inside what a wildcard lets in",
        reason: "content that nothing declares is kept unread",
        kinds: &["missed: unresolved-proxy"],
        mentions: &["of 'AnyType' contains an unresolved proxy"],
    },
    Difference {
        name: "link beside an href",
        reason: "it only repeats a link of the proxy's target, where it is checked",
        kinds: &["missed: load:UnresolvedReferenceException", "missed: load:IllegalArgumentException"],
        mentions: &["proxy-attributes"],
    },
    Difference {
        name: "partial repair",
        reason: "emfix mends what it can, and reports and keeps the content that it does not understand",
        kinds: &["repair leaves a load error"],
        mentions: &[],
    },
    Difference {
        name: "one-sided opposite",
        reason: "EMF silently drops a link that is written only at the end that it ignores",
        kinds: &["stricter, reports: missing-opposite", "stricter, edits: missing-opposite"],
        mentions: &[],
    },
];
