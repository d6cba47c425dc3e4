import java.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.util.*;
import org.eclipse.emf.ecore.xml.type.*;
import org.eclipse.emf.ecore.xml.type.util.XMLTypeUtil;

/** Awkward values. EMF itself sorts out which of the spellings suit a data type. */
final class Literals {
  private static final List<String> TEXTS = List.of(
      "a", "b", "abc", "Name", "x1", "_u", "a-b", "a.b", "en", "de-CH", "AB-12", "XY-00", "", " ", "a b", " lead",
      "trail ", "two  spaces", "tab\there", "line\nbreak", "cr\rhere", "crlf\r\nend", "\n", "é", "größe", "日本語",
      "😀", "no\u00a0break", "wide\u2003space", "bell\u0007", "<&>", "a&amp;b", "\"quoted\"", "it's", "]]>",
      "<!-- c -->", "a:b", "a#b", "#a", "a/b", "/", "//@a.0", "a%20b", "100%", "a,b", "[x]", "k='v'", "a?", "a\\b",
      "null", "true", "0", "007", "1.50", "http://example.org/a?b=c#d", "../x.xmi", "long ".repeat(25) + "text");
  private static final List<String> OTHERS = List.of(
      "false", "1", "-1", "2", "7", "10", "32", "42", "65", "97", "127", "-128", "233", "255", "32767", "-32768",
      "55357", "65535", "2147483647", "-2147483648", "4294967295", "9223372036854775807", "-9223372036854775808",
      "18446744073709551615", "123456789012345678901234567890", "-123456789012345678901234567890",
      "0.1", "-0.0", "2.5", "100.0", "0.0001", "1e7", "1E+30", "1e-30", "12345678.9", "1.4E-45", "3.4028235E38",
      "4.9E-324", "1.7976931348623157E308", "0.30000000000000004", "NaN", "Infinity", "-Infinity", "INF", "-INF",
      "2020-01-02T03:04:05.006+0000", "2021-10-31T00:30:00.000+0000", "1969-12-31T23:59:59.999-0800",
      "9999-06-30T12:00:00.000+0530", "2020-01-02T03:04:05", "2020-02-29T23:59:59.5Z", "1999-12-31T00:00:00-05:00",
      "2020-01-02", "2020-02-29Z", "-0044-03-15", "12020-01-02+14:00", "03:04:05", "23:59:59.999+05:30", "2020",
      "2020-01", "--02", "--02-29", "---31", "P1Y2M3DT4H5M6.7S", "-P1D", "PT0S", "00", "0aFF", "DEADBEEF", "QQ==",
      "SGVsbG8gd29ybGQ=", "1 2 3", "1 1", "true false", "java.lang.String", "int", "java.util.Map$Entry");
  private static final Map<EDataType, List<Object>> BUILT_IN = new HashMap<>();

  private final Map<EDataType, List<Object>> custom = new HashMap<>();

  List<Object> of(EDataType type) {
    boolean builtIn = type.getEPackage() == EcorePackage.eINSTANCE || type.getEPackage() == XMLTypePackage.eINSTANCE;
    return (builtIn ? BUILT_IN : custom).computeIfAbsent(type, Literals::find);
  }

  private static List<Object> find(EDataType type) {
    if (type == EcorePackage.Literals.EJAVA_OBJECT) return List.of("text", 7, true, 2.5);
    if (type.getInstanceClass() == javax.xml.namespace.QName.class) {
      return List.of(XMLTypeUtil.createQName("urn:names", "a", "n"), XMLTypeUtil.createQName("urn:more", "b.c", "o"));
    }
    List<String> spellings = new ArrayList<>(TEXTS);
    if (type.getInstanceClass() != String.class) spellings.addAll(OTHERS);
    spellings.addAll(enumerated(type));
    Map<String, Object> byText = new LinkedHashMap<>();
    for (String spelling : spellings) {
      Object value = parse(type, spelling);
      if (value != null) byText.putIfAbsent(EcoreUtil.convertToString(type, value), value);
    }
    if (byText.isEmpty()) throw new IllegalStateException("no spelling suits " + type.getName());
    return List.copyOf(byText.values());
  }

  private static List<String> enumerated(EDataType type) {
    ExtendedMetaData facets = ExtendedMetaData.INSTANCE;
    List<String> found = new ArrayList<>(facets.getEnumerationFacet(type));
    if (type instanceof EEnum eEnum) eEnum.getELiterals().forEach(literal -> found.add(literal.getLiteral()));
    if (facets.getBaseType(type) != null) found.addAll(enumerated(facets.getBaseType(type)));
    if (facets.getItemType(type) != null) found.addAll(enumerated(facets.getItemType(type)));
    for (EDataType member : facets.getMemberTypes(type)) found.addAll(enumerated(member));
    return found;
  }

  /** The value, if it is valid and EMF can read its own spelling of it; else null. */
  static Object parse(EDataType type, String spelling) {
    try {
      Object value = EcoreUtil.createFromString(type, spelling);
      String text = EcoreUtil.convertToString(type, value);
      Object again = EcoreUtil.createFromString(type, text);
      boolean valid = Diagnostician.INSTANCE.validate(type, again, null, new HashMap<>());
      return valid && text.equals(EcoreUtil.convertToString(type, again)) ? again : null;
    } catch (RuntimeException refused) {
      return null;
    }
  }
}
