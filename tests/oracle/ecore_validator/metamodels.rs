//! Small random metamodels that EMF can load. Each dwells on one subject, so that its faults meet.

use fastrand::Rng;

const ECORE: &str = "http://www.eclipse.org/emf/2002/Ecore";
const XML_TYPE: &str = "http://www.eclipse.org/emf/2003/XMLType";
const GEN_MODEL: &str = "http://www.eclipse.org/emf/2002/GenModel";
const META_DATA: &str = "http:///org/eclipse/emf/ecore/util/ExtendedMetaData";

pub fn random(rng: &mut Rng) -> String {
    let subjects = [names, spellings, classes, typed_elements, defaults, operations, references, generics, inheritance];
    let subject = subjects[rng.usize(..subjects.len())];
    let slips = rng.f32() * 0.4;
    let content = subject(&mut Dice { rng, slips });
    format!(
        "<ecore:EPackage xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xmlns:ecore='{ECORE}' \
         name='m' nsURI='urn:m' nsPrefix='m'>\n{content}</ecore:EPackage>\n"
    )
}

struct Dice<'a> {
    rng: &'a mut Rng,
    /// How often an unusual choice is made.
    slips: f32,
}

impl Dice<'_> {
    fn slip(&mut self) -> bool {
        self.rng.f32() < self.slips
    }

    /// One of some texts that are separated by `|`.
    fn pick<'t>(&mut self, choices: &'t str) -> &'t str {
        let all: Vec<&str> = choices.split('|').collect();
        all[self.rng.usize(..all.len())]
    }

    fn usually<'t>(&mut self, usual: &'t str, unusual: &'t str) -> &'t str {
        let choices = if self.slip() { unusual } else { usual };
        self.pick(choices)
    }

    /// One attribute or none: `~` leaves it out.
    fn set(&mut self, name: &str, usual: &str, unusual: &str) -> String {
        match self.usually(usual, unusual) {
            "~" => String::new(),
            value => attribute(name, value),
        }
    }

    fn repeat(&mut self, counts: std::ops::Range<usize>, mut make: impl FnMut(&mut Self, usize) -> String) -> String {
        (0..self.rng.usize(counts)).map(|n| make(self, n)).collect()
    }

    /// Puts odd pieces into a text, and takes characters out of it.
    fn garble(&mut self, texts: &str, pieces: &str) -> String {
        let mut parts: Vec<String> = self.pick(texts).chars().map(String::from).collect();
        for _ in 0..3 {
            let place = self.rng.usize(..=parts.len());
            if self.slip() {
                parts.insert(place, self.pick(pieces).to_owned());
            } else if self.slip() && place < parts.len() {
                parts.remove(place);
            }
        }
        parts.concat()
    }
}

fn attribute(name: &str, value: &str) -> String {
    format!(" {name}=\"{}\"", value.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;"))
}

/// A link to a classifier: `EInt` is Ecore's, `xsd:Int` is XMLType's, and all others are the file's.
fn link(name: &str) -> String {
    match name.strip_prefix("xsd:") {
        Some(name) => format!("ecore:EDataType {XML_TYPE}#//{name}"),
        None if matches!(name, "EObject" | "ENamedElement" | "EClass") => format!("ecore:EClass {ECORE}#//{name}"),
        None if name.starts_with('E') => format!("ecore:EDataType {ECORE}#//{name}"),
        None => format!("#//{name}"),
    }
}

fn typed(name: &str) -> String {
    if name == "~" { String::new() } else { attribute("eType", &link(name)) }
}

fn classifier(kind: &str, name: &str, attributes: &str, content: &str) -> String {
    format!("<eClassifiers xsi:type='ecore:{kind}' name='{name}' {attributes}>\n{content}</eClassifiers>\n")
}

fn feature(kind: &str, name: &str, attributes: &str, content: &str) -> String {
    format!("<eStructuralFeatures xsi:type='ecore:{kind}' name='{name}' {attributes}>{content}</eStructuralFeatures>\n")
}

fn annotation(source: &str, details: &[(&str, &str)]) -> String {
    let stated = details.iter().filter(|(_, value)| *value != "~");
    let details: String = stated.map(|(key, value)| format!("<details key='{key}' value='{value}'/>")).collect();
    format!("<eAnnotations source='{source}'>{details}</eAnnotations>")
}

/// Classifiers of each kind, for others to use as types.
fn stock() -> String {
    [
        classifier("EClass", "Plain", "", ""),
        classifier("EEnum", "Colour", "", "<eLiterals name='RED'/>"),
        classifier("EDataType", "Text", "instanceClassName='java.lang.String'", ""),
        classifier("EDataType", "Count", "instanceClassName='int'", ""),
        classifier("EDataType", "Handle", "instanceClassName='a.Handle' serializable='false'", ""),
        classifier("EDataType", "Variable", "instanceTypeName='V'", ""),
        classifier("EDataType", "Texts", "instanceTypeName='java.util.List&lt;java.lang.String>'", ""),
        classifier("EDataType", "Things", "instanceClassName='java.util.List'", ""),
    ]
    .concat()
}

fn names(dice: &mut Dice<'_>) -> String {
    let named = |dice: &mut Dice<'_>, n: usize| dice.set("name", &format!("n{n}"), "n0|n0|n1|N0|n_0");
    let list = |dice: &mut Dice<'_>, tag: &str, rest: &str| {
        dice.repeat(0..4, |dice, n| format!("<{tag}{} {rest}/>\n", named(dice, n)))
    };
    let literals = dice
        .repeat(0..4, |dice, n| format!("<eLiterals{}{}/>\n", named(dice, n), dice.set("literal", "~", "n0|n1|x|")));
    let operation = list(dice, "eTypeParameters", "") + &list(dice, "eParameters", &typed("EInt"));
    let class = list(dice, "eTypeParameters", "") + &format!("<eOperations name='f'>{operation}</eOperations>");
    let packages = dice.repeat(0..4, |dice, n| {
        let uri = dice.set("nsURI", &format!("urn:{n}"), "urn:m|urn:0|~|");
        format!("<eSubpackages{}{uri}{}/>\n", named(dice, n), dice.set("nsPrefix", "p|", "~|xmlP"))
    });
    list(dice, "eClassifiers", "xsi:type='ecore:EClass'")
        + &classifier("EEnum", "Colour", "", &literals)
        + &classifier("EClass", "A", "", &class)
        + &packages
}

fn spellings(dice: &mut Dice<'_>) -> String {
    let odd_in_names = " |-|.|$|_|1|é|ß|名|–|€|²|·|×|\u{301}|\u{AD}|\u{A0}|٣|Ⅷ|‿|µ|:|😀|𝒜";
    let uris = "http://a.org/b/1.0|urn:a:b|a|platform:/resource/a/b.ecore#//c|jar:file:/a.jar!/b|file:/c:/a?q|//a/b";
    let odd_in_uris = " |#|:|/|?|%|%2F|%g0|[|]|{|\\|^|<|\"|é|\u{85}|A|!|@|~";
    let types = "int|a.B|a.B$C[][]|a.B<c.D>|a.B<?, ? extends c.D<E[]>>[]|a.B<? super C, D<?>>|byte[]";
    let odd_in_types = " |.|,|, |<|>|[|]|[]|?|$|1|-|é|<T>";
    let name = attribute("name", &dice.garble("a|order|_x1", odd_in_names));
    let prefix = attribute("nsPrefix", &dice.garble("p|a.b-c|xm|XML", odd_in_names));
    let uri = attribute("nsURI", &dice.garble(uris, odd_in_uris));
    let source = attribute("source", &dice.garble(uris, odd_in_uris));
    let java_types = dice.repeat(1..3, |dice, n| {
        let mut attributes = ["instanceClassName", "instanceTypeName"];
        dice.rng.shuffle(&mut attributes);
        let count = if dice.slip() { dice.rng.usize(0..3) } else { 1 };
        let stated: String =
            attributes[..count].iter().map(|name| attribute(name, &dice.garble(types, odd_in_types))).collect();
        let parameter = dice.usually("", "<eTypeParameters name='T'/>");
        classifier(dice.pick("EDataType|EDataType|EClass|EEnum"), &format!("T{n}"), &stated, parameter)
    });
    format!("<eAnnotations{source}/>\n{java_types}<eSubpackages{name}{uri}{prefix}/>\n")
}

fn classes(dice: &mut Dice<'_>) -> String {
    // What EMF finds a class to inherit through a cycle depends on where it starts, so a cycle has no members.
    if dice.slip() && dice.slip() {
        let class = |dice: &mut Dice<'_>, n| {
            classifier("EClass", &format!("C{n}"), &dice.set("eSuperTypes", "~|#//C0|#//C1|#//C2", "#//C0 #//C1"), "")
        };
        return dice.repeat(3..5, class);
    }
    dice.repeat(1..6, |dice, n| {
        let mut supertypes: Vec<String> = (0..n).filter(|_| dice.rng.bool()).map(|n| format!("#//C{n}")).collect();
        if dice.slip() {
            supertypes.push(link(dice.pick(if n == 0 { "ENamedElement" } else { "ENamedElement|C0" })));
        }
        let attributes = attribute("eSuperTypes", &supertypes.join(" "))
            + &dice.set("interface", "~", "true")
            + &dice.set("abstract", "~|true", "false")
            + &dice.set("instanceClassName", "~", "java.util.Map$Entry|java.util.Map$Entry|a.B|int");
        let root = annotation(META_DATA, &[("name", dice.usually("~", "|x"))]);
        let features = dice.repeat(0..4, |dice, k| {
            let name = dice.usually(&format!("f{n}{k}"), "key|value|key|value|Key|k_ey|name").to_owned();
            feature("EAttribute", &name, &(typed("EString") + &dice.set("iD", "~", "true")), "")
        });
        classifier("EClass", &format!("C{n}"), &attributes, &(root + &features))
    })
}

fn bounds(dice: &mut Dice<'_>) -> String {
    dice.set("lowerBound", "~|1", "-1|2|3") + &dice.set("upperBound", "~|-1", "0|2|-2|-3")
}

/// A feature map, and the annotation of a feature that may be a member of it.
fn group(dice: &mut Dice<'_>, name: &str) -> (String, String) {
    let kind = dice.usually("group|elementWildcard", "~|attributeWildcard|element");
    let details = [("name", "g:0"), ("kind", kind), ("namespace", dice.usually("~", "##targetNamespace|urn:x"))];
    let attributes = typed("EFeatureMapEntry") + " upperBound='-1'" + &dice.set("transient", "~", "true");
    let map = feature("EAttribute", name, &attributes, &annotation(META_DATA, &details));
    let kind = dice.usually("element", "~|attribute|simple");
    (map, annotation(META_DATA, &[("kind", kind), ("group", dice.usually("#g:0|~", "g:0|urn:x#g:0|#other"))]))
}

fn typed_elements(dice: &mut Dice<'_>) -> String {
    let (map, member) = group(dice, "group");
    let attributes = dice.repeat(1..3, |dice, n| {
        let ty = dice.usually("EInt|Text|Colour|EFeatureMapEntry", "~|Plain|Handle|Handle|EResource|EObject");
        let attributes = typed(ty) + &bounds(dice) + &dice.set("transient", "~|true", "false");
        feature("EAttribute", &format!("a{n}"), &attributes, &member)
    });
    let reference = typed(dice.usually("Plain|EObject", "~|Text|EInt|Colour")) + &bounds(dice);
    let parameter = format!("<eParameters name='p'{}{}/>", typed(dice.usually("EInt|Plain", "~")), bounds(dice));
    let operation = typed(dice.usually("EInt|Plain", "~"))
        + &bounds(dice)
        + &attribute("eExceptions", &link(dice.usually("Plain|Handle", "EInt|Count")));
    let content = format!("<eOperations name='f'{operation}>{parameter}</eOperations>\n")
        + &attributes
        + &feature("EReference", "r", &reference, "");
    stock() + &classifier("EClass", "Base", "", &map) + &classifier("EClass", "A", "eSuperTypes='#//Base'", &content)
}

fn defaults(dice: &mut Dice<'_>) -> String {
    let types = "EString|EBoolean|EBooleanObject|EByte|EShort|EInt|ELongObject|EFloat|EDouble|EChar|EBigDecimal|\
                 EBigInteger|EDate|EByteArray|EJavaObject|EResource|Colour|Text|Count|Handle|D0|D1|D1|\
                 xsd:String|xsd:Boolean|xsd:Int|xsd:Long|xsd:Double|xsd:Decimal|xsd:Integer";
    let odd = "| |true|TRUE|yes|0| 1 |+1|-1|128|1.0|1e3|1f|INF|NaN|Infinity|3000000000|2020-01-02|0A|RED|1 2|1 x|null";
    let bases = [("int", "int"), ("boolean", "boolean"), ("double", "double"), ("string", "java.lang.String")];
    let (base, class) = bases[dice.rng.usize(..bases.len())];
    let attributes = dice.set("instanceClassName", class, "java.util.Date") + &dice.set("serializable", "~", "false");
    let first = annotation(META_DATA, &[("name", "d-0"), ("baseType", &format!("{XML_TYPE}#{base}"))]);
    let (key, value, class) = match dice.rng.u8(..4) {
        0 => ("baseType", dice.usually("d-0", "D0|Colour").to_owned(), "java.lang.Object"),
        1 => ("baseType", format!("{ECORE}#EInt"), "int"),
        2 => ("itemType", format!("{XML_TYPE}#int"), "java.util.List"),
        _ => ("memberTypes", format!("{XML_TYPE}#boolean {XML_TYPE}#int"), "java.lang.Object"),
    };
    let features = dice.repeat(1..6, |dice, n| {
        let (kind, ty) =
            if dice.slip() && dice.slip() { ("EReference", "Plain") } else { ("EAttribute", dice.pick(types)) };
        let attributes = typed(ty) + " transient='true'" + &dice.set("defaultValueLiteral", "1|~", odd);
        feature(kind, &format!("f{n}"), &attributes, "")
    });
    stock()
        + &classifier("EDataType", "D0", &attributes, &first)
        + &classifier(
            "EDataType",
            "D1",
            &attribute("instanceClassName", class),
            &annotation(META_DATA, &[(key, &value)]),
        )
        + &classifier("EClass", "A", "", &features)
}

fn operations(dice: &mut Dice<'_>) -> String {
    let families = "EString,Text,xsd:String,Plain|EBoolean,EBooleanObject,xsd:Boolean|Texts,Things,Colour|\
                    T,Variable,EJavaObject,EObject,U,Plain|EFeatureMapEntry,EInt";
    let types = dice.pick(families).replace(',', "|");
    // The attributes and content that give a type, and the kind of feature that can have it.
    let any_type = |dice: &mut Dice<'_>| {
        let (name, upper) = (dice.pick(&types), dice.set("upperBound", "~", "-1|2|-2"));
        match name {
            "T" | "U" => {
                (upper, format!("<eGenericType eTypeParameter='#//A/{name}'/>"), dice.pick("EAttribute|EReference"))
            }
            "Plain" | "EObject" => (upper + &typed(name), String::new(), "EReference"),
            _ => (upper + &typed(name), String::new(), "EAttribute"),
        }
    };
    let suppressed = |dice: &mut Dice<'_>, keys: &str| {
        annotation(
            GEN_MODEL,
            &[(&format!("suppressed{}Visibility", dice.pick(keys)), dice.usually("~", "true|TRUE|false"))],
        )
    };
    let (attributes, content, kind) = any_type(dice);
    let attributes = attributes + &dice.set("unsettable", "~|true", "~") + &dice.set("changeable", "~", "false");
    let name = dice.usually("x", "X|class");
    let member = feature(kind, name, &attributes, &(suppressed(dice, "Get|Set|IsSet|Unset") + &content));
    let operations = dice.repeat(1..4, |dice, _| {
        let name = dice.usually("f|f|setX|setX|getX|isX", "isSetX|unsetX|getx|getClass|getClass_");
        let counts = if matches!(name, "f" | "setX") != dice.slip() { 1..2 } else { 0..3 };
        let parameters = dice.repeat(counts, |dice, n| {
            let (attributes, content, _) = any_type(dice);
            format!("<eParameters name='p{n}'{attributes}>{content}</eParameters>")
        });
        format!("<eOperations name='{name}'>{}{parameters}</eOperations>\n", suppressed(dice, ""))
    });
    let parameters = "<eTypeParameters name='T'/>\
                      <eTypeParameters name='U'><eBounds eClassifier='#//Plain'/></eTypeParameters>\n";
    let is_inherited = dice.slip() && content.is_empty();
    let (inherited, own) = if is_inherited { (&*member, "") } else { ("", &*member) };
    stock()
        + &classifier("EClass", "Base", "", inherited)
        + &classifier("EClass", "A", "eSuperTypes='#//Base'", &format!("{parameters}{operations}{own}"))
}

fn references(dice: &mut Dice<'_>) -> String {
    let mut text = String::new();
    for (own, other) in [("A", "B"), ("B", "A")] {
        let (map, member) = group(dice, "group");
        let mut content = map + &feature("EAttribute", "id", &typed("EString"), "");
        for name in ["r", "s"] {
            let attributes = typed(dice.usually(other, &format!("A|B|Sub{other}")))
                + &dice.set("eOpposite", &format!("#//{other}/{name}"), "~|#//A/r|#//B/r|#//A/s")
                + &dice.set("containment", if own == "A" { "~|true" } else { "~" }, "true|~")
                + &dice.set("lowerBound", "~", "1")
                + &dice.set("upperBound", if own == "A" { "~|-1" } else { "~" }, "-1|-2")
                + &dice.set("unique", "~", "false")
                + &dice.set("transient", "~", "true")
                + &dice.set("resolveProxies", "~", "false")
                + &dice.set("eKeys", "~", "#//A/id|#//B/id");
            content += &feature("EReference", name, &attributes, &member);
            if dice.slip() {
                let copy = format!("<contents xsi:type='ecore:EReference' name='{name}'{attributes}/>");
                content += &format!("<eAnnotations source='copy-{name}'>{copy}</eAnnotations>\n");
            }
        }
        text += &classifier("EClass", own, "", &content);
        text += &classifier("EClass", &format!("Sub{own}"), &format!("eSuperTypes='#//{own}'"), "");
    }
    text
}

/// `G0` to `G3` have so many type parameters.
const ARITIES: [usize; 4] = [1, 1, 2, 1];

/// A generic type that names one of `choices`: a classifier, a type parameter such as `G0/T0`, or `?`.
fn generic(dice: &mut Dice<'_>, tag: &str, choices: &str, arguments: &str, depth: usize) -> String {
    let name = dice.pick(choices);
    let mut attributes = match name {
        "?" => String::new(),
        _ if name.contains('/') => attribute("eTypeParameter", &link(name)),
        _ => attribute("eClassifier", &link(name)),
    };
    let arity = name.strip_prefix('G').and_then(|n| n.parse().ok()).map_or(0, |n: usize| ARITIES[n]);
    let mut content = String::new();
    if depth < 3 {
        let count = if dice.slip() && dice.slip() { dice.rng.usize(..3) } else { arity };
        for _ in 0..count {
            let choices = if dice.slip() { "?|?|?|EInt|G2/T1" } else { arguments };
            content += &generic(dice, "eTypeArguments", choices, arguments, depth + 1);
        }
        for tag in ["eUpperBound", "eLowerBound"] {
            if if name == "?" { dice.rng.u8(..3) == 0 } else { dice.slip() && dice.slip() && dice.slip() } {
                content += &generic(dice, tag, arguments, arguments, depth + 1);
            }
        }
    }
    if name.contains('/') && dice.slip() && dice.slip() {
        attributes += &attribute("eClassifier", &link("Plain"));
    }
    format!("<{tag}{attributes}>{content}</{tag}>")
}

fn generics(dice: &mut Dice<'_>) -> String {
    let families = "Plain,Sub,Sub|Plain,Sub,G0,G1|EString,Text,EIntegerObject,EJavaObject,Number,Colour|\
                    Plain,EObject,EClass,ENamedElement,EString|G0,G1,G2,Sub";
    let family = dice.pick(families).replace(',', "|");
    let mut text = stock()
        + &classifier("EClass", "Sub", "eSuperTypes='#//Plain'", "")
        + &classifier("EDataType", "Number", "instanceClassName='java.lang.Number'", "");
    for (n, arity) in ARITIES.into_iter().take(3).enumerate() {
        let mut scope = family.clone();
        let mut content = String::new();
        for k in 0..arity {
            let own = format!("G{n}/T{k}");
            let arguments = format!("{scope}|{own}");
            let bounds = dice.repeat(0..2, |dice, _| {
                let choices = if dice.slip() && dice.slip() { "?|EInt|G2/T1" } else { &scope };
                generic(dice, "eBounds", choices, &arguments, 1)
            });
            content += &format!("<eTypeParameters name='T{k}'>{bounds}</eTypeParameters>\n");
            scope = arguments;
        }
        if n == 1 {
            let choices = if dice.slip() { "?|Text|Plain|G1/T0" } else { "G0" };
            content += &generic(dice, "eGenericSuperTypes", choices, &scope, 1);
        }
        content += &dice.repeat(0..3, |dice, k| {
            let choices = if dice.slip() { &format!("{scope}|?") } else { "G0|G1|G2" };
            let ty = generic(dice, "eGenericType", choices, &scope, 0);
            feature(dice.usually("EReference", "EReference|EAttribute"), &format!("f{n}{k}"), "", &ty)
        });
        text += &classifier("EClass", &format!("G{n}"), "", &content);
    }
    text
}

/// Classes that reach one generic supertype by several ways.
fn inheritance(dice: &mut Dice<'_>) -> String {
    let mut text = stock();
    for (n, arity) in ARITIES.into_iter().enumerate() {
        let mut content: String = (0..arity).map(|k| format!("<eTypeParameters name='T{k}'/>")).collect();
        let arguments = format!("EString|Text|Plain|G{n}/T0|G{n}/T0|G0");
        for earlier in 0..n {
            if dice.rng.u8(..3) > 0 {
                content += &generic(dice, "eGenericSuperTypes", &format!("G{earlier}"), &arguments, 0);
            }
        }
        let raw = if n > 0 { dice.set("eSuperTypes", "~", "#//G0|#//Plain") } else { String::new() };
        text += &classifier("EClass", &format!("G{n}"), &raw, &content);
    }
    text
}
