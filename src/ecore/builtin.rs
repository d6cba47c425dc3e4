//! The packages that EMF has built in, spelled out as `.ecore` text so that models can link into them.

use std::fmt::Write;
use std::sync::{Arc, LazyLock};

use super::EcoreFile;
use super::file::EXTENDED_META_DATA;

pub const ECORE_NS: &str = "http://www.eclipse.org/emf/2002/Ecore";
pub const GENMODEL_NS: &str = "http://www.eclipse.org/emf/2002/GenModel";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Builtin {
    Ecore,
    XmlType,
    XmlNamespace,
}

/// A line is a class (`*` marks an abstract one) with its supertype, or one of its features: name,
/// type and marks. `[]` is many, `<>` containment, `=x` a default, `/x` an opposite, `~` transient.
const ECORE_CLASSES: &str = "
EObject
*EModelElement
 eAnnotations EAnnotation [] <> /eModelElement
EAnnotation EModelElement
 source EString
 details EStringToStringMapEntry [] <>
 eModelElement EModelElement ~ /eAnnotations
 contents EObject [] <>
 references EObject []
EFactory EModelElement
 ePackage EPackage ~ /eFactoryInstance
*ENamedElement EModelElement
 name EString
EPackage ENamedElement
 nsURI EString
 nsPrefix EString
 eFactoryInstance EFactory ~ /ePackage
 eClassifiers EClassifier [] <> /ePackage
 eSubpackages EPackage [] <> /eSuperPackage
 eSuperPackage EPackage ~ /eSubpackages
*EClassifier ENamedElement
 instanceClassName EString
 instanceClass EJavaClass ~
 defaultValue EJavaObject ~
 instanceTypeName EString
 ePackage EPackage ~ /eClassifiers
 eTypeParameters ETypeParameter [] <>
EClass EClassifier
 abstract EBoolean
 interface EBoolean
 eSuperTypes EClass []
 eOperations EOperation [] <> /eContainingClass
 eAllAttributes EAttribute [] ~
 eAllReferences EReference [] ~
 eReferences EReference [] ~
 eAttributes EAttribute [] ~
 eAllContainments EReference [] ~
 eAllOperations EOperation [] ~
 eAllStructuralFeatures EStructuralFeature [] ~
 eAllSuperTypes EClass [] ~
 eIDAttribute EAttribute ~
 eStructuralFeatures EStructuralFeature [] <> /eContainingClass
 eGenericSuperTypes EGenericType [] <>
 eAllGenericSuperTypes EGenericType [] ~
EDataType EClassifier
 serializable EBoolean =true
EEnum EDataType
 eLiterals EEnumLiteral [] <> /eEnum
EEnumLiteral ENamedElement
 value EInt
 instance EEnumerator ~
 literal EString
 eEnum EEnum ~ /eLiterals
ETypeParameter ENamedElement
 eBounds EGenericType [] <>
*ETypedElement ENamedElement
 ordered EBoolean =true
 unique EBoolean =true
 lowerBound EInt
 upperBound EInt =1
 many EBoolean ~
 required EBoolean ~
 eType EClassifier
 eGenericType EGenericType <>
EOperation ETypedElement
 eContainingClass EClass ~ /eOperations
 eTypeParameters ETypeParameter [] <>
 eParameters EParameter [] <> /eOperation
 eExceptions EClassifier []
 eGenericExceptions EGenericType [] <>
EParameter ETypedElement
 eOperation EOperation ~ /eParameters
*EStructuralFeature ETypedElement
 changeable EBoolean =true
 volatile EBoolean
 transient EBoolean
 defaultValueLiteral EString
 defaultValue EJavaObject ~
 unsettable EBoolean
 derived EBoolean
 eContainingClass EClass ~ /eStructuralFeatures
EAttribute EStructuralFeature
 iD EBoolean
 eAttributeType EDataType ~
EReference EStructuralFeature
 containment EBoolean
 container EBoolean ~
 resolveProxies EBoolean =true
 eOpposite EReference
 eReferenceType EClass ~
 eKeys EAttribute []
EGenericType
 eUpperBound EGenericType <>
 eTypeArguments EGenericType [] <>
 eRawType EClassifier ~
 eLowerBound EGenericType <>
 eTypeParameter ETypeParameter
 eClassifier EClassifier
EStringToStringMapEntry
 key EString
 value EString";

/// A line is a Java class and the data types that wrap it. `!` marks a class that cannot be saved,
/// and `<n` gives a type its number of type parameters.
const ECORE_TYPES: &str = "
java.lang.String EString
boolean EBoolean
java.lang.Boolean EBooleanObject
byte EByte
java.lang.Byte EByteObject
short EShort
java.lang.Short EShortObject
int EInt
java.lang.Integer EIntegerObject
long ELong
java.lang.Long ELongObject
float EFloat
java.lang.Float EFloatObject
double EDouble
java.lang.Double EDoubleObject
char EChar
java.lang.Character ECharacterObject
java.math.BigDecimal EBigDecimal
java.math.BigInteger EBigInteger
byte[] EByteArray
java.util.Date EDate
java.lang.Class EJavaClass<1
java.lang.Object EJavaObject
!java.util.Map EMap<2
!java.lang.reflect.InvocationTargetException EInvocationTargetException
!org.eclipse.emf.common.util.DiagnosticChain EDiagnosticChain
!org.eclipse.emf.common.util.EList EEList<1
!org.eclipse.emf.common.util.Enumerator EEnumerator
!org.eclipse.emf.common.util.TreeIterator ETreeIterator<1
!org.eclipse.emf.ecore.resource.Resource EResource
!org.eclipse.emf.ecore.resource.ResourceSet EResourceSet
!org.eclipse.emf.ecore.util.FeatureMap EFeatureMap
!org.eclipse.emf.ecore.util.FeatureMap$Entry EFeatureMapEntry";

/// Words after `@` are ExtendedMetaData.
const XML_CLASSES: &str = "
AnyType @ name=anyType
 mixed EFeatureMapEntry [] @ kind=elementWildcard name=:mixed
 any EFeatureMapEntry [] ~ @ kind=elementWildcard name=:1 wildcards=##any processing=lax
 anyAttribute EFeatureMapEntry [] @ kind=attributeWildcard name=:2 wildcards=##any processing=lax
SimpleAnyType AnyType @ name=simpleAnyType
 rawValue EString ~ @ kind=simple name=:3
 value EJavaObject ~ @ kind=simple name=:4
ProcessingInstruction
XMLTypeDocumentRoot";

/// A line is a type's name in XML Schema, its Java class and its ExtendedMetaData. Its Ecore name begins with a
/// capital. A primitive has a twin that can be null, whose Java class follows the `/`.
const XML_TYPES: &str = r"
anySimpleType java.lang.Object
string java.lang.String
anyURI java.lang.String
normalizedString java.lang.String baseType=string whiteSpace=replace
token java.lang.String baseType=normalizedString whiteSpace=collapse
language java.lang.String baseType=token pattern=[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*
NMTOKEN java.lang.String baseType=token pattern=\c+
Name java.lang.String baseType=token pattern=\i\c*
NCName java.lang.String baseType=token pattern=[\i-[:]][\c-[:]]*
ID java.lang.String baseType=NCName
IDREF java.lang.String baseType=NCName
ENTITY java.lang.String baseType=NCName
NMTOKENS java.util.List itemType=NMTOKEN minLength=1
IDREFS java.util.List itemType=IDREF minLength=1
ENTITIES java.util.List itemType=ENTITY minLength=1
NMTOKENSBase java.util.List itemType=NMTOKEN
IDREFSBase java.util.List itemType=IDREF
ENTITIESBase java.util.List itemType=ENTITY
base64Binary byte[]
hexBinary byte[]
boolean boolean/java.lang.Boolean
byte byte/java.lang.Byte
short short/java.lang.Short
int int/java.lang.Integer
long long/java.lang.Long
unsignedByte short/java.lang.Short minInclusive=0 maxInclusive=255
unsignedShort int/java.lang.Integer minInclusive=0 maxInclusive=65535
unsignedInt long/java.lang.Long minInclusive=0 maxInclusive=4294967295
unsignedLong java.math.BigInteger minInclusive=0 maxInclusive=18446744073709551615
integer java.math.BigInteger
positiveInteger java.math.BigInteger minInclusive=1
nonNegativeInteger java.math.BigInteger minInclusive=0
nonPositiveInteger java.math.BigInteger maxInclusive=0
negativeInteger java.math.BigInteger maxInclusive=-1
decimal java.math.BigDecimal
float float/java.lang.Float
double double/java.lang.Double
QName javax.xml.namespace.QName
NOTATION javax.xml.namespace.QName
duration javax.xml.datatype.Duration
dateTime javax.xml.datatype.XMLGregorianCalendar
date javax.xml.datatype.XMLGregorianCalendar
time javax.xml.datatype.XMLGregorianCalendar
gYearMonth javax.xml.datatype.XMLGregorianCalendar
gYear javax.xml.datatype.XMLGregorianCalendar
gMonthDay javax.xml.datatype.XMLGregorianCalendar
gMonth javax.xml.datatype.XMLGregorianCalendar
gDay javax.xml.datatype.XMLGregorianCalendar";

const XML_NAMESPACE_TYPES: &str = "
langType java.lang.String
langTypeNull java.lang.String
spaceType java.lang.String enumeration=default,preserve
spaceTypeObject java.lang.String baseType=spaceType";

impl Builtin {
    pub const ALL: [Self; 3] = [Self::Ecore, Self::XmlType, Self::XmlNamespace];

    /// The package's name, nsURI and file name in EMF's plug-in.
    fn names(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Ecore => ("ecore", ECORE_NS, "Ecore.ecore"),
            Self::XmlType => ("type", "http://www.eclipse.org/emf/2003/XMLType", "XMLType.ecore"),
            Self::XmlNamespace => ("namespace", "http://www.w3.org/XML/1998/namespace", "XMLNamespace.ecore"),
        }
    }

    pub fn ns_uri(self) -> &'static str {
        self.names().1
    }

    pub fn file_name(self) -> &'static str {
        self.names().2
    }

    /// The package that a URI names, by nsURI or by its place in EMF's plug-in.
    pub fn at(uri: &str) -> Option<Self> {
        let in_plugin = uri.rsplit_once('/').filter(|(folder, _)| folder.ends_with("org.eclipse.emf.ecore/model"));
        let in_plugin = in_plugin.map(|(_, file)| file);
        Self::ALL.into_iter().find(|builtin| uri == builtin.ns_uri() || in_plugin == Some(builtin.names().2))
    }

    pub fn text(self) -> String {
        let (name, ns_uri, _) = self.names();
        let mut text = format!(
            "<ecore:EPackage xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xmlns:ecore='{ECORE_NS}' \
             name='{name}' nsURI='{ns_uri}' nsPrefix='{name}'>\n"
        );
        match self {
            Self::Ecore => {
                write_classes(&mut text, ECORE_CLASSES);
                write_types(&mut text, ECORE_TYPES);
            }
            Self::XmlType => {
                write_classes(&mut text, XML_CLASSES);
                write_schema_types(&mut text, XML_TYPES);
            }
            Self::XmlNamespace => write_schema_types(&mut text, XML_NAMESPACE_TYPES),
        }
        text + "</ecore:EPackage>\n"
    }

    pub(super) fn file(self) -> Arc<EcoreFile> {
        static FILES: LazyLock<[Arc<EcoreFile>; 3]> = LazyLock::new(|| {
            Builtin::ALL.map(|builtin| Arc::new(EcoreFile::parse(&builtin.text()).expect("the tables spell valid XML")))
        });
        Arc::clone(&FILES[self as usize])
    }
}

/// The ExtendedMetaData annotation for words of the form `key=value`.
fn annotation(details: &str) -> String {
    let mut text = String::new();
    for (key, value) in details.split(' ').filter_map(|detail| detail.split_once('=')) {
        let value = if key == "enumeration" { value.replace(',', " ") } else { value.to_owned() };
        let _ = write!(text, "<details key='{key}' value='{value}'/>");
    }
    if text.is_empty() { text } else { format!("<eAnnotations source='{EXTENDED_META_DATA}'>{text}</eAnnotations>") }
}

fn write_classes(text: &mut String, table: &str) {
    let mut lines = table.lines().skip(1).peekable();
    while let Some(line) = lines.next() {
        let (line, details) = line.split_once(" @ ").unwrap_or((line, ""));
        let (name, supertype) = line.split_once(' ').unwrap_or((line, ""));
        let _ = write!(text, "<eClassifiers xsi:type='ecore:EClass' name='{}'", name.trim_start_matches('*'));
        if name.starts_with('*') {
            text.push_str(" abstract='true'");
        }
        if name.ends_with("MapEntry") {
            text.push_str(" instanceClassName='java.util.Map$Entry'");
        }
        if !supertype.is_empty() {
            let _ = write!(text, " eSuperTypes='#//{supertype}'");
        }
        let _ = writeln!(text, ">{}", annotation(details));
        while let Some(feature) = lines.next_if(|line| line.starts_with(' ')) {
            write_feature(text, feature);
        }
        text.push_str("</eClassifiers>\n");
    }
}

fn write_feature(text: &mut String, line: &str) {
    let (line, details) = line.split_once(" @ ").unwrap_or((line, ""));
    let mut words = line.split_whitespace();
    let (Some(name), Some(ty)) = (words.next(), words.next()) else { return };
    let is_data = ECORE_TYPES.split([' ', '\n', '<']).any(|word| word == ty);
    let (kind, file) =
        if is_data { ("EAttribute", format!("ecore:EDataType {ECORE_NS}")) } else { ("EReference", String::new()) };
    let _ = write!(text, "<eStructuralFeatures xsi:type='ecore:{kind}' name='{name}' eType='{file}#//{ty}'");
    for mark in words {
        let _ = match mark {
            "[]" => write!(text, " upperBound='-1'"),
            "<>" => write!(text, " containment='true'"),
            "~" => write!(text, " transient='true'"),
            _ if mark.starts_with('=') => write!(text, " defaultValueLiteral='{}'", &mark[1..]),
            _ => write!(text, " eOpposite='#//{ty}{mark}'"),
        };
    }
    let _ = writeln!(text, ">{}</eStructuralFeatures>", annotation(details));
}

fn write_schema_types(text: &mut String, table: &str) {
    let mut write = |name: &str, class: &str, details: &str| {
        let _ = writeln!(
            text,
            "<eClassifiers xsi:type='ecore:EDataType' name='{name}' instanceClassName='{class}'>{}</eClassifiers>",
            annotation(details)
        );
    };
    for (xml_name, rest) in table.lines().filter_map(|line| line.split_once(' ')) {
        let (classes, details) = rest.split_once(' ').unwrap_or((rest, ""));
        let (class, boxed) = classes.split_once('/').unwrap_or((classes, ""));
        let name = xml_name[..1].to_uppercase() + &xml_name[1..];
        write(&name, class, &format!("name={xml_name} {details}"));
        if !boxed.is_empty() {
            write(&format!("{name}Object"), boxed, &format!("name={xml_name}:Object baseType={xml_name}"));
        }
    }
}

fn write_types(text: &mut String, table: &str) {
    for (class, names) in table.lines().filter_map(|line| line.split_once(' ')) {
        let (saved, class) = class.strip_prefix('!').map_or((true, class), |class| (false, class));
        for name in names.split(' ') {
            let (name, parameters) = name.split_once('<').unwrap_or((name, "0"));
            let _ = write!(
                text,
                "<eClassifiers xsi:type='ecore:EDataType' name='{name}' instanceClassName='{class}' serializable='{saved}'>"
            );
            for n in 0..parameters.parse().unwrap_or(0) {
                let _ = write!(text, "<eTypeParameters name='T{n}'/>");
            }
            text.push_str("</eClassifiers>\n");
        }
    }
}
