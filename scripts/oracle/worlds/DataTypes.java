import java.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.util.*;
import org.eclipse.emf.ecore.xml.type.*;

/** Draws the types of attributes: built-in ones, enums, and custom ones with or without facets. */
final class DataTypes {
  private static final List<EDataType> OF_ECORE = serializable(EcorePackage.eINSTANCE);
  private static final List<EDataType> OF_XML = serializable(XMLTypePackage.eINSTANCE);
  private static final List<String> ODD_LITERALS =
      List.of("in progress", "2.7", "1", "0", "a-b", "é", "<&>", "true", "a:b", "'", "%", "RED", "x/y", "");
  /** The Java class and the base type, then facets and their values. */
  private static final String[][] RESTRICTIONS = {
    {"java.lang.String", "string", "minLength", "1", "maxLength", "5"},
    {"java.lang.String", "string", "length", "3"},
    {"java.lang.String", "string", "pattern", "[A-Z]{2}-\\d+"},
    {"java.lang.String", "token", "pattern", "[a-z]+ \\i\\c*"},
    {"java.lang.String", "string", "enumeration", "in%20progress done 100%25"},
    {"java.lang.String", "string", "whiteSpace", "collapse"},
    {"java.lang.String", "NCName"},
    {"int", "int", "minInclusive", "1", "maxInclusive", "100"},
    {"int", "int", "enumeration", "2 7 42"},
    {"long", "long", "minExclusive", "0"},
    {"double", "double", "minInclusive", "0", "maxExclusive", "100"},
    {"java.math.BigInteger", "integer", "totalDigits", "3"},
    {"java.math.BigDecimal", "decimal", "totalDigits", "5", "fractionDigits", "2"},
    {"byte[]", "hexBinary", "maxLength", "2"},
    {"javax.xml.datatype.XMLGregorianCalendar", "date"},
  };

  private final Sketch sketch;
  private final Dice dice;
  private final Literals literals = new Literals();

  DataTypes(Sketch sketch) {
    this.sketch = sketch;
    dice = sketch.dice;
  }

  private static List<EDataType> serializable(EPackage ePackage) {
    List<EDataType> found = new ArrayList<>();
    for (EClassifier classifier : ePackage.getEClassifiers()) {
      if (classifier instanceof EDataType type && type.isSerializable()) found.add(type);
    }
    return found;
  }

  static EDataType builtIn(String name) {
    EClassifier ofEcore = EcorePackage.eINSTANCE.getEClassifier(name);
    return (EDataType) (ofEcore != null ? ofEcore : XMLTypePackage.eINSTANCE.getEClassifier(name));
  }

  EDataType forEcore() {
    if (dice.percent(25)) return builtIn("EString");
    if (dice.percent(15)) return addEnum();
    if (dice.percent(10)) return addJavaType();
    return dice.pick(dice.percent(80) ? OF_ECORE : OF_XML);
  }

  EDataType forSchema() {
    if (dice.percent(20)) return builtIn("String");
    if (dice.percent(55)) return dice.pick(OF_XML);
    return switch (dice.between(0, 7)) {
      case 0, 1 -> addEnum();
      case 2 -> addList();
      case 3 -> addUnion();
      case 4 -> addObjectType(dice.percent(50) ? addEnum() : addRestriction());
      default -> addRestriction();
    };
  }

  EDataType forID() {
    if (dice.percent(50)) return builtIn("EString");
    if (dice.percent(10)) return addEnum();
    return builtIn(dice.oneOf("EInt", "ELong", "EIntegerObject", "EShort", "EDouble", "EFloat", "EChar", "EBigInteger",
        "EBigDecimal", "EByteArray", "EDate", "ID", "Token", "Decimal", "Double"));
  }

  void drawDefault(EAttribute attribute) {
    EDataType type = attribute.getEAttributeType();
    // A QName needs a prefix that only a document can declare.
    if (type.getInstanceClass() == javax.xml.namespace.QName.class) return;
    String text = EcoreUtil.convertToString(type, dice.pick(literals.of(type)));
    if (!Style.hasControls(text)) attribute.setDefaultValueLiteral(text);
  }

  private EEnum addEnum() {
    EEnum eEnum = sketch.add(Sketch.ECORE.createEEnum(), dice.pick(sketch.packages), "Kind");
    List<String> odd = dice.shuffled(ODD_LITERALS);
    List<Integer> values = dice.shuffled(List.of(0, 1, 2, 5, -1));
    for (String name : List.of("ONE", "two", "Three", "_4").subList(0, dice.between(1, 4))) {
      EEnumLiteral literal = Sketch.ECORE.createEEnumLiteral();
      literal.setName(name);
      literal.setValue(values.remove(0));
      if (dice.percent(40)) literal.setLiteral(odd.remove(0));
      eEnum.getELiterals().add(literal);
    }
    return eEnum;
  }

  private EDataType addJavaType() {
    return addType("Custom", dice.oneOf("java.lang.String", "int", "java.lang.Long", "double", "boolean", "char",
        "java.math.BigDecimal", "java.util.Date"));
  }

  private EDataType addRestriction() {
    String[] row = dice.oneOf(RESTRICTIONS);
    EDataType type = addSchemaType("Restricted", row[0], "baseType", XMLTypePackage.eNS_URI + "#" + row[1]);
    Sketch.annotate(type, Arrays.copyOfRange(row, 2, row.length));
    return dice.percent(20) ? addSchemaType("Alias", row[0], "baseType", nameOf(type)) : type;
  }

  /** The importer adds such a twin, which can be null, to each enum and primitive type. */
  private EDataType addObjectType(EDataType base) {
    String javaClass = base instanceof EEnum ? "org.eclipse.emf.common.util.Enumerator"
        : EcoreUtil.wrapperClassFor(base.getInstanceClass()).getCanonicalName();
    EDataType type = sketch.add(Sketch.ECORE.createEDataType(), base.getEPackage(), base.getName() + "Object");
    type.setInstanceClassName(javaClass);
    Sketch.annotate(type, "name", xmlName(base) + ":Object", "baseType", xmlName(base));
    return type;
  }

  private EDataType addList() {
    EDataType item = builtIn(dice.oneOf("Int", "NCName", "Double", "Boolean", "Date"));
    EDataType list = addSchemaType("Several", "java.util.List", "itemType", nameOf(item));
    if (dice.percent(70)) return list;
    EDataType limited = addSchemaType("Few", "java.util.List", "baseType", nameOf(list));
    Sketch.annotate(limited, "maxLength", "2");
    return limited;
  }

  private EDataType addUnion() {
    EDataType first = builtIn(dice.oneOf("Int", "Boolean", "Date", "Decimal"));
    EDataType second = dice.percent(50) ? addEnum() : addRestriction();
    return addSchemaType("Either", "java.lang.Object", "memberTypes", nameOf(first) + " " + nameOf(second));
  }

  private EDataType addSchemaType(String name, String javaClass, String key, String value) {
    EDataType type = addType(name, javaClass);
    Sketch.annotate(type, "name", type.getName().toLowerCase(Locale.ROOT) + "_._type", key, value);
    return type;
  }

  private EDataType addType(String name, String javaClass) {
    EDataType type = sketch.add(Sketch.ECORE.createEDataType(), dice.pick(sketch.packages), name);
    type.setInstanceClassName(javaClass);
    return type;
  }

  private static String nameOf(EDataType type) {
    return type.getEPackage().getNsURI() + "#" + xmlName(type);
  }

  private static String xmlName(EDataType type) {
    if (type.getEPackage() == XMLTypePackage.eINSTANCE) return ExtendedMetaData.INSTANCE.getName(type);
    return Objects.requireNonNullElse(Sketch.detail(type, "name"), type.getName());
  }
}
