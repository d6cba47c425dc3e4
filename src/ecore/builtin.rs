//! The packages that EMF has built in, spelled out as `.ecore` text so that models can link into them.

use std::fmt::Write;
use std::sync::{Arc, LazyLock};

use super::EcoreFile;

pub const ECORE_NS: &str = "http://www.eclipse.org/emf/2002/Ecore";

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

const XML_CLASSES: &str = "
AnyType
 mixed EFeatureMapEntry []
 any EFeatureMapEntry [] ~
 anyAttribute EFeatureMapEntry []
SimpleAnyType AnyType
ProcessingInstruction
XMLTypeDocumentRoot";

const XML_TYPES: &str = "
java.lang.String String AnyURI ENTITY ID IDREF Language Name NCName NMTOKEN NormalizedString Token
java.lang.Object AnySimpleType
byte[] Base64Binary HexBinary
boolean Boolean
java.lang.Boolean BooleanObject
byte Byte
java.lang.Byte ByteObject
short Short UnsignedByte
java.lang.Short ShortObject UnsignedByteObject
int Int UnsignedShort
java.lang.Integer IntObject UnsignedShortObject
long Long UnsignedInt
java.lang.Long LongObject UnsignedIntObject
float Float
java.lang.Float FloatObject
double Double
java.lang.Double DoubleObject
java.math.BigDecimal Decimal
java.math.BigInteger Integer NegativeInteger NonNegativeInteger NonPositiveInteger PositiveInteger UnsignedLong
java.util.List ENTITIES ENTITIESBase IDREFS IDREFSBase NMTOKENS NMTOKENSBase
javax.xml.namespace.QName QName NOTATION
javax.xml.datatype.Duration Duration
javax.xml.datatype.XMLGregorianCalendar Date DateTime Time GDay GMonth GMonthDay GYear GYearMonth";

const XML_NAMESPACE_TYPES: &str = "
java.lang.String LangType LangTypeNull SpaceType SpaceTypeObject";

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

    /// The package that a URI names, by nsURI or by its place in EMF's plug-in.
    pub fn at(uri: &str) -> Option<Self> {
        let in_plugin = uri.rsplit_once("org.eclipse.emf.ecore/model/").map(|(_, file)| file);
        Self::ALL.into_iter().find(|builtin| uri == builtin.ns_uri() || in_plugin == Some(builtin.names().2))
    }

    pub fn text(self) -> String {
        let (classes, types) = match self {
            Self::Ecore => (ECORE_CLASSES, ECORE_TYPES),
            Self::XmlType => (XML_CLASSES, XML_TYPES),
            Self::XmlNamespace => ("", XML_NAMESPACE_TYPES),
        };
        let (name, ns_uri, _) = self.names();
        let mut text = format!(
            "<ecore:EPackage xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xmlns:ecore='{ECORE_NS}' \
             name='{name}' nsURI='{ns_uri}' nsPrefix='{name}'>\n"
        );
        write_classes(&mut text, classes);
        write_types(&mut text, types);
        text + "</ecore:EPackage>\n"
    }

    pub(super) fn file(self) -> Arc<EcoreFile> {
        static FILES: LazyLock<[Arc<EcoreFile>; 3]> = LazyLock::new(|| {
            Builtin::ALL.map(|builtin| Arc::new(EcoreFile::parse(&builtin.text()).expect("the tables spell valid XML")))
        });
        Arc::clone(&FILES[self as usize])
    }
}

/// A legal value of an XML Schema type whose Java class alone does not give one.
pub(super) fn xml_sample(name: &str) -> Option<&'static str> {
    Some(match name {
        "Date" => "1970-01-01",
        "DateTime" => "1970-01-01T00:00:00Z",
        "Time" => "00:00:00",
        "GYear" => "1970",
        "GYearMonth" => "1970-01",
        "GMonth" => "--01",
        "GMonthDay" => "--01-01",
        "GDay" => "---01",
        "Duration" => "P0D",
        "Language" => "und",
        "PositiveInteger" => "1",
        "NegativeInteger" => "-1",
        "NonPositiveInteger" => "0",
        _ => return None,
    })
}

fn write_classes(text: &mut String, table: &str) {
    let mut lines = table.lines().skip(1).peekable();
    while let Some(line) = lines.next() {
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
        text.push_str(">\n");
        while let Some(feature) = lines.next_if(|line| line.starts_with(' ')) {
            write_feature(text, feature);
        }
        text.push_str("</eClassifiers>\n");
    }
}

fn write_feature(text: &mut String, line: &str) {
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
    text.push_str("/>\n");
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
