//! The built-in checks. `docs/checks.md` is generated from their comments.

use serde::{Deserialize, Serialize};

/// How much a problem matters. Only errors fail a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The model may well be sound.
    Warning,
    /// EMF refuses the model, or reads something other than what the file says.
    Error,
}

macro_rules! checks {
    ($($(#[doc = $doc:literal])* $variant:ident = $name:literal, $severity:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Check {
            $($(#[doc = $doc])* $variant,)*
        }

        impl Check {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// The check behind a rule, unless that is a user's constraint or a failure.
            pub fn named(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|check| check.name() == name)
            }

            pub fn severity(self) -> Severity {
                match self { $(Self::$variant => Severity::$severity,)* }
            }

            /// What it finds, why that matters, an example and the repair, as Markdown.
            pub fn description(self) -> String {
                let lines: &[&str] = match self { $(Self::$variant => &[$($doc),*],)* };
                lines.iter().map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
            }
        }
    };
}

checks! {
    /// A feature has fewer values than its lower bound.
    ///
    /// EMF's validation fails, and code that relies on the bound meets a null. A default value
    /// satisfies a required attribute, and so does the zero of a Java primitive. A volatile feature
    /// is never missing, since generated code computes it.
    ///
    /// ```xml
    /// <books/>  <!-- `title` is required -->
    /// ```
    ///
    /// Level `add` links an existing object, creates one with the containers that it needs, or
    /// supplies a value. Where nothing can be created, level `all` takes a link from an object that can spare it.
    TooFewValues = "too-few-values", Error;

    /// A feature has more values than its upper bound.
    ///
    /// EMF's validation fails on a list. Of several values in a single-valued feature it keeps the
    /// last without a word.
    ///
    /// ```xml
    /// <books author="//@writers.0 //@writers.1"/>  <!-- `author` is single-valued -->
    /// ```
    ///
    /// Level `add` moves a surplus child to a container with room. Level `all` removes a surplus
    /// link or value, or deletes the smallest and least referenced child.
    TooManyValues = "too-many-values", Error;

    /// The two ends of an opposite pair disagree, or a container reference disagrees with the nesting.
    ///
    /// EMF lets one end win and drops the other without a word.
    ///
    /// ```xml
    /// <writers name="Austen" books="//@books.0"/>
    /// <writers name="Eliot"/>
    /// <books author="//@writers.1"/>
    /// ```
    ///
    /// Level `all` keeps a link that both ends state, else a required single end, else the one that EMF would load.
    OppositeMismatch = "opposite-mismatch", Error;

    /// Only one end of an opposite pair is written, and it is not one that EMF completes.
    ///
    /// EMF loses the link on loading. The list end of a one-to-many pair is enough, and so is a
    /// link to an earlier object where both ends are single or both are lists.
    ///
    /// ```xml
    /// <writers name="Austen"/>  <!-- `books` should list the book -->
    /// <books author="//@writers.0"/>
    /// ```
    ///
    /// Level `safe` writes the other end, unless other paths into the same list are broken or contradicted.
    MissingOpposite = "missing-opposite", Error;

    /// A link names an object that its file does not have, or is spelled so that EMF cannot follow it.
    ///
    /// EMF fails to load the file or, for a link to another file, to resolve the proxy. The message
    /// names the segment of a malformed path.
    ///
    /// ```xml
    /// <books author="//@writers.7"/>  <!-- there are two writers -->
    /// ```
    ///
    /// Level `safe` mends a slip that leaves no doubt of the target: a lost `@`, `#`, `/` or quote, an id
    /// with a space, or an id that EMF spells otherwise. The link is also corrected where an earlier
    /// version, another file with its id, or a close spelling shows its target. Else level `all` removes
    /// it, and replaces it if it is required. Where most links dangle alike, none is removed.
    DanglingLink = "dangling-link", Error;

    /// A link is spelled as before, but its target has moved or changed its id.
    ///
    /// A hand edit or a text merge adds or removes an element and leaves the paths that pass it as
    /// they were. They then lead to a neighbour, which EMF cannot notice. An earlier version shows it, and
    /// `repair` also tells it from the opposite ends.
    ///
    /// ```xml
    /// <writers name="Brontë"/>  <!-- new -->
    /// <writers name="Austen"/>
    /// <books title="Emma" author="//@writers.0"/>
    /// ```
    ///
    /// Level `safe` leads the link to its earlier target. Where other paths past the same place were
    /// updated, the link may be meant: it is then a warning, and only level `all` changes it.
    ShiftedLink = "shifted-link", Error;

    /// A link leads to a file that cannot be found or read, such as a `pathmap:` library, or only a
    /// tool's own code can follow it, as with Xtext's lazy links or a path of names.
    ///
    /// It may resolve in Eclipse, so it counts as a value and stays, unless `--drop-links` or
    /// `--drop-unknown` is given.
    ///
    /// ```xml
    /// <type href="pathmap://UML_LIBRARIES/Types.uml#String"/>
    /// ```
    ///
    /// `-m` or `uri-map` can supply the file, and `--rewrite-links` can give its new place. Level `safe` corrects
    /// a URI from another machine, if one file of the project has its name and all its targets. Level `add`
    /// restores a deleted file from git.
    UnreachableLink = "unreachable-link", Warning;

    /// A link works only here: its URI is absolute, or leads to its file only by emfix's guess.
    ///
    /// EMF does not resolve it in another checkout, or not at all.
    ///
    /// ```xml
    /// <shelf href="file:/home/me/library/shelves.xmi#fiction"/>
    /// ```
    ///
    /// Level `safe` writes the relative path, if the file is in the project and has all the targets.
    NonportableLink = "nonportable-link", Warning;

    /// An `xsi:schemaLocation` names no file, or does so in a way that works only here.
    ///
    /// EMF fails to load the file, unless the package is registered.
    ///
    /// ```xml
    /// <library:Library xsi:schemaLocation="http://example.org/library ../old/library.ecore">
    /// ```
    ///
    /// Level `safe` writes the path of the metamodel that emfix has found in the project.
    StaleSchemaLocation = "stale-schema-location", Warning;

    /// A link is an `href` or names a file, in a reference with `resolveProxies="false"`.
    ///
    /// EMF makes a proxy of it and never resolves that, so its validation fails.
    ///
    /// ```xml
    /// <books><shelf href="#//@shelves.0"/></books>
    /// ```
    ///
    /// Level `safe` writes a link within the file as an attribute. A link to another file stays.
    UnresolvedProxy = "unresolved-proxy", Error;

    /// A single-valued feature that is not changeable has a value.
    ///
    /// Plain EMF fails to load the file, but a tool's own code may set the value.
    ///
    /// ```xml
    /// <books pageCount="300"/>  <!-- changeable="false" -->
    /// ```
    ///
    /// It is not repaired.
    UnchangeableFeature = "unchangeable-feature", Warning;

    /// A link's target, or a child, is not of the reference's type.
    ///
    /// Generated code refuses to load it.
    ///
    /// ```xml
    /// <books author="//@books.1"/>
    /// ```
    ///
    /// Level `add` moves such a child to a place that fits. Level `all` removes the link or the child, unless
    /// the class seems to lack a supertype.
    WrongTargetClass = "wrong-target-class", Error;

    /// A unique list holds a value twice, or EMF loads it so because the opposite end is an `href`.
    ///
    /// EMF loads both and never reports it, though no code could have made such a list.
    ///
    /// ```xml
    /// <writers books="//@books.0 //@books.0"/>
    /// ```
    ///
    /// Level `all` removes the repeat. Level `safe` writes such an opposite end as an attribute.
    RepeatedValue = "repeated-value", Error;

    /// Two objects of a file have the same `xmi:id` or iD value.
    ///
    /// Which of them a link reaches depends on where the link stands.
    ///
    /// ```xml
    /// <books xmi:id="b1"/>
    /// <books xmi:id="b1"/>
    /// ```
    ///
    /// Level `all` deletes an identical twin, or else gives the less referenced one a new id. Every link keeps
    /// the target that EMF gave it.
    DuplicateId = "duplicate-id", Error;

    /// Two members of a list agree in all the reference's eKeys, or two map entries in their key.
    ///
    /// EMF's validation fails, and a path by key cannot reach the second.
    ///
    /// ```xml
    /// <shelves code="A"/>
    /// <shelves code="A"/>
    /// ```
    ///
    /// Level `all` deletes an identical twin, or else gives the later one a new key.
    DuplicateKey = "duplicate-key", Error;

    /// A value is not legal for its data type, or a list of objects holds a null.
    ///
    /// EMF fails to load the file or, if only a facet is broken, to validate it. The types of Ecore and
    /// of XML Schema are judged, and those that ExtendedMetaData derives from them. Other custom types are not.
    ///
    /// ```xml
    /// <books pages="12.0" onLoan="1"/>
    /// ```
    ///
    /// Level `all` writes what the text evidently means (`12`, `true`, a date), or else removes it. A value
    /// that only breaks a facet stays, and so does one of a derived type or of a feature that is never saved.
    IllegalValue = "illegal-value", Error;

    /// An object's class is abstract, most often because its `xsi:type` is lost.
    ///
    /// EMF skips the element, so paths to its later siblings hit other objects.
    ///
    /// ```xml
    /// <items pages="300"/>  <!-- Item is abstract, and only Book has pages -->
    /// ```
    ///
    /// Level `add` states the subclass that fits the content and the links into it.
    AbstractClass = "abstract-class", Error;

    /// An element lacks the `xsi:type` that its content needs, or a link the class or `#` that EMF needs.
    ///
    /// EMF fails to load the file, or drops the link.
    ///
    /// ```xml
    /// <item href="stock.xmi#b1"/>  <!-- Item is abstract -->
    /// ```
    ///
    /// Level `safe` completes a link, and level `add` states an element's class.
    MissingType = "missing-type", Error;

    /// An attribute or element is not a feature of its object's class.
    ///
    /// EMF fails to load the file. The metamodel has probably moved on, so the content stays unless
    /// `--drop-unknown` is given. It is a warning where a supertype of the class could not be found, for a standard attribute such as
    /// `xml:lang`, and for a name that EMF reads only with its option for lax feature processing.
    ///
    /// ```xml
    /// <books titel="Emma"/>
    /// ```
    ///
    /// A rename in `emfix.toml` migrates it, and level `safe` corrects a typo or supplies a lost namespace prefix.
    UnknownFeature = "unknown-feature", Error;

    /// An object's class is not in its package.
    ///
    /// EMF fails to load the file. The element stays, keeps its position and can be linked to.
    ///
    /// ```xml
    /// <items xsi:type="library:Tape"/>
    /// ```
    ///
    /// A rename in `emfix.toml` migrates it, and level `safe` corrects a typo, or supplies a lost prefix where
    /// only one class fits. Only `--drop-unknown` removes it.
    UnknownClass = "unknown-class", Error;

    /// A value is a literal that its enumeration does not have.
    ///
    /// EMF fails to load the file. The literal may have been renamed, so it stays.
    ///
    /// ```xml
    /// <books genre="GOTHIC"/>
    /// ```
    ///
    /// A rename in `emfix.toml` migrates it, and level `all` corrects a typo or puts back an earlier value.
    /// Only `--drop-unknown` removes it.
    UnknownLiteral = "unknown-literal", Error;

    /// Content comes from a namespace without a metamodel, such as a UML profile.
    ///
    /// Eclipse may know the namespace, so the content stays unless `--drop-unknown` is given, and only its links
    /// are checked. It is an error if the project has the namespace in another version, or if a root has no namespace.
    ///
    /// ```xml
    /// <Standard:Trace base_Abstraction="a1"/>
    /// ```
    ///
    /// It is not repaired. Name its metamodel with `-m` to have it checked.
    UnknownNamespace = "unknown-namespace", Warning;

    /// The XML declaration is malformed, or names an encoding that the file does not have or Java does not know.
    ///
    /// EMF fails to load the file, though its content is plain.
    ///
    /// ```xml
    /// <?xml version="1.0" encoding="utf-16"?>  <!-- the bytes are UTF-8, as .NET writes them -->
    /// ```
    ///
    /// Level `safe` corrects the declaration. The file keeps its encoding.
    BadDeclaration = "bad-declaration", Error;

    /// A name is one that `emfix.toml` lists as renamed.
    ///
    /// EMF knows only the new name.
    ///
    /// ```xml
    /// <books titel="Emma"/>  <!-- "Book.titel" = "title" -->
    /// ```
    ///
    /// Level `safe` writes the new name, in paths too.
    OldName = "old-name", Error;

    /// `emfix.toml` names a class, feature or literal that the metamodel does not have.
    ///
    /// The setting has no effect.
    ///
    /// ```toml
    /// [placeholders]
    /// "Shelf.lable" = "Unsorted"
    /// ```
    ///
    /// It is not repaired.
    UnknownSetting = "unknown-setting", Warning;

    /// In a metamodel: a name is no Java identifier, a data type names no Java type, or an annotation's
    /// source is no URI.
    ///
    /// No code can be generated from it. A Java type must be spaced as EMF prints it: `a.Map<K, V>`.
    ///
    /// ```xml
    /// <eClassifiers xsi:type="ecore:EClass" name="Order line"/>
    /// ```
    ///
    /// A new name would break instances, so it is only offered. Level `all` applies one that is listed
    /// under `[renames]` in `emfix.toml`, which migrates the instances too.
    IllFormedName = "ill-formed-name", Error;

    /// In a metamodel: two classifiers, subpackages, features, literals or parameters share a name.
    ///
    /// EMF reads only the first of them. Inherited features count, in the class where they first meet.
    ///
    /// ```xml
    /// <eLiterals name="GO"/><eLiterals name="GO" value="1"/>
    /// ```
    ///
    /// It is not repaired.
    DuplicateName = "duplicate-name", Error;

    /// In a metamodel: a package's nsURI or nsPrefix is missing, ill-formed or taken.
    ///
    /// EMF cannot register the package, or cannot save its instances.
    ///
    /// ```xml
    /// <ecore:EPackage name="library"/>
    /// ```
    ///
    /// Level `add` supplies both from the package's name. Level `all` mends an ill-formed prefix.
    BadNamespace = "bad-namespace", Error;

    /// In a metamodel: an interface is not abstract, or a class has two iD attributes, is its own
    /// supertype, has a supertype with conflicting type arguments or is an ill-formed map entry.
    ///
    /// EMF's validation fails. The document root of an XML Schema may have several iD attributes.
    ///
    /// ```xml
    /// <eClassifiers xsi:type="ecore:EClass" name="Named" interface="true"/>
    /// ```
    ///
    /// Level `add` makes an interface abstract.
    BadClass = "bad-class", Error;

    /// In a metamodel: an operation has the signature of another, or of a feature's accessor.
    ///
    /// The generated code does not compile. Inherited operations and accessors may be overridden.
    ///
    /// ```xml
    /// <eOperations name="getTitle"/>  <!-- the class has a feature `title` -->
    /// ```
    ///
    /// It is not repaired.
    SignatureClash = "signature-clash", Error;

    /// In a metamodel: bounds are negative, zero or crossed, or a container reference is a list.
    ///
    /// No object can meet crossed bounds.
    ///
    /// ```xml
    /// <eStructuralFeatures name="wheels" lowerBound="4" upperBound="2"/>
    /// ```
    ///
    /// Level `all` lowers a crossed lower bound and removes an illegal one, neither of which breaks an
    /// instance.
    BadBounds = "bad-bounds", Error;

    /// In a metamodel: a feature or parameter has no type or the wrong kind of type, or a key is no
    /// feature of the type.
    ///
    /// EMF cannot load or save its values.
    ///
    /// ```xml
    /// <eStructuralFeatures xsi:type="ecore:EAttribute" name="author" eType="#//Writer"/>
    /// ```
    ///
    /// It is not repaired.
    BadType = "bad-type", Error;

    /// In a metamodel: a default literal is no value of its feature's type.
    ///
    /// EMF ignores the default, and generated code fails on it. Only EMF's own data types are judged, and
    /// those that ExtendedMetaData derives from them.
    ///
    /// ```xml
    /// <eStructuralFeatures name="onLoan" defaultValueLiteral=""/>  <!-- an EBoolean -->
    /// ```
    ///
    /// Level `all` writes what the text evidently means, or else removes it.
    BadDefault = "bad-default", Error;

    /// In a metamodel: opposites do not name each other, are on the wrong class, are both containments
    /// or disagree on being transient.
    ///
    /// EMF cannot keep the two ends paired. A member of a feature map that is saved is not transient.
    ///
    /// ```xml
    /// <eStructuralFeatures name="books" eOpposite="#//Book/author"/>  <!-- `author` has none -->
    /// ```
    ///
    /// Level `add` completes a one-sided pair. Level `all` removes an opposite that cannot be made
    /// mutual.
    BadOpposite = "bad-opposite", Error;

    /// In a metamodel: a list that is a containment or has an opposite is not unique.
    ///
    /// EMF keeps such a list unique whatever it declares.
    ///
    /// ```xml
    /// <eStructuralFeatures name="books" upperBound="-1" containment="true" unique="false"/>
    /// ```
    ///
    /// Level `all` makes it unique.
    NonUniqueReference = "non-unique-reference", Error;

    /// In a metamodel: the type of a containment requires another container.
    ///
    /// The containment can never hold a valid object.
    ///
    /// ```xml
    /// <eStructuralFeatures name="spares" containment="true" eType="#//Book"/>  <!-- Book requires a shelf -->
    /// ```
    ///
    /// It is not repaired.
    RivalContainer = "rival-container", Error;

    /// In a metamodel: a generic type names too much or too little, its arguments do not fit, or a
    /// primitive type stands where Java needs a class.
    ///
    /// The generated code does not compile.
    ///
    /// ```xml
    /// <eGenericType/>
    /// ```
    ///
    /// It is not repaired.
    BadGenericType = "bad-generic-type", Error;
}

#[test]
fn the_reference_of_checks_is_current() {
    use std::fmt::Write;

    let mut page = "# Checks\n\n<!-- Generated from src/consistency/check.rs: EMFIX_BLESS=1 cargo test reference_of_checks -->\n\n\
                    A check's name is the `rule` of a report, and its key under `[severity]` in\n\
                    [`emfix.toml`](configuration.md).\n\n| Check | Severity | Finds |\n|---|---|---|\n"
        .to_owned();
    for check in Check::ALL {
        let (name, severity) = (check.name(), format!("{:?}", check.severity()).to_lowercase());
        let summary = check.description().split("\n\n").next().unwrap().replace('\n', " ");
        writeln!(page, "| [`{name}`](#{name}) | {severity} | {summary} |").unwrap();
    }
    for check in Check::ALL {
        writeln!(page, "\n## {}\n\n{}", check.name(), check.description()).unwrap();
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/checks.md");
    if std::env::var_os("EMFIX_BLESS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    let committed = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(committed == page, "docs/checks.md is out of date; run this test with EMFIX_BLESS=1");
}
