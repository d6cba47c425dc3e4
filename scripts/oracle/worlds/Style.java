import java.nio.charset.*;
import java.util.*;
import org.eclipse.emf.common.util.URI;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.impl.*;
import org.eclipse.emf.ecore.resource.*;
import org.eclipse.emf.ecore.util.*;
import org.eclipse.emf.ecore.xmi.*;
import org.eclipse.emf.ecore.xmi.impl.*;

/** The options under which files are saved, and so must be loaded. Each is `name` or `name=value`. */
final class Style {
  private static final Map<String, String> SWITCHED_ON = Map.of(
      "encoded-attributes", XMLResource.OPTION_USE_ENCODED_ATTRIBUTE_STYLE,
      "xmi-type", XMIResource.OPTION_USE_XMI_TYPE,
      "suppress-xmi", XMIResource.OPTION_SUPPRESS_XMI,
      "schema-location", XMLResource.OPTION_SCHEMA_LOCATION,
      "keep-defaults", XMLResource.OPTION_KEEP_DEFAULT_CONTENT,
      "type-information", XMLResource.OPTION_SAVE_TYPE_INFORMATION,
      "cdata", XMLResource.OPTION_ESCAPE_USING_CDATA,
      "proxy-attributes", XMLResource.OPTION_PROXY_ATTRIBUTES,
      "doctype", XMLResource.OPTION_SAVE_DOCTYPE,
      "zip", Resource.OPTION_ZIP);
  private static final Map<String, String> SWITCHED_OFF = Map.of(
      "unformatted", XMLResource.OPTION_FORMATTED,
      "no-declaration", XMLResource.OPTION_DECLARE_XML,
      "escape-uris", XMLResource.OPTION_SKIP_ESCAPE_URI);

  private final Map<String, String> options = new TreeMap<>();
  /** It also holds the packages that are made up for content under wildcards. */
  final ExtendedMetaData metaData = new BasicExtendedMetaData(new EPackageRegistryImpl(EPackage.Registry.INSTANCE));

  static Style of(List<String> words) {
    Style style = new Style();
    for (String word : words) {
      String[] parts = word.split("=", 2);
      style.options.put(parts[0], parts.length == 2 ? parts[1] : "");
    }
    return style;
  }

  static Style draw(Dice dice, Metamodel metamodel) {
    Style style = new Style();
    boolean fromSchema = metamodel.isFromSchema();
    boolean annotated = Sketch.detail(metamodel.rootClass(), "name") != null;
    boolean xmlNames = style.setIf(dice.percent(annotated ? 85 : 10), "xml-names");
    boolean xmi = !style.setIf(dice.percent(fromSchema && xmlNames ? 85 : 12), "xml-resource");
    style.setIf(dice.percent(fromSchema && xmlNames ? 65 : 20), "encoded-attributes");
    style.setIf(fromSchema && xmlNames && !xmi && dice.percent(6), "element-handler");
    style.setIf(xmi && dice.percent(15), "xmi-type");
    if (xmi && dice.percent(15)) style.options.put("xmi-version", dice.oneOf("2.1", "20110701", "20131001"));
    style.setIf(xmi && dice.percent(4), "suppress-xmi");
    style.setIf(dice.percent(20), "schema-location");
    for (String name : List.of("keep-defaults", "type-information", "cdata", "unformatted",
        "escape-uris", "crlf")) {
      style.setIf(dice.percent(12), name);
    }
    style.setIf(dice.percent(5), "proxy-attributes");
    style.setIf(dice.percent(2), "doctype");
    style.setIf(dice.percent(2), "zip");
    if (dice.percent(25)) style.options.put("line-width", dice.oneOf("1", "40", "80"));
    if (dice.percent(50)) style.options.put("time-zone", dice.oneOf("Europe/Berlin", "America/St_Johns", "Asia/Tokyo"));

    String encoding = dice.percent(55) ? "UTF-8"
        : dice.oneOf("ASCII", "ASCII", "US-ASCII", "ISO-8859-1", "windows-1252", "UTF-16", "UTF-16LE", "utf-8");
    if (encoding.endsWith("ASCII") && !metamodel.hasAsciiNames()) encoding = "ISO-8859-1";
    style.options.put("encoding", encoding);
    if (!style.setIf(encoding.equals("UTF-8") && dice.percent(10), "no-declaration")) {
      style.setIf(dice.percent(8), "xml-1.1");
    }
    return style;
  }

  private boolean setIf(boolean condition, String name) {
    if (condition) options.put(name, "");
    return condition;
  }

  boolean has(String name) {
    return options.containsKey(name);
  }

  List<String> words() {
    List<String> words = new ArrayList<>();
    options.forEach((name, value) -> words.add(value.isEmpty() ? name : name + "=" + value));
    return words;
  }

  /** Resources that are generated for a schema load so, and then `href` is an attribute like any other. */
  boolean ignoresHref() {
    return has("xml-names") && has("xml-resource") && has("encoded-attributes");
  }

  boolean isXmi() {
    return !has("xml-resource") && !has("suppress-xmi");
  }

  /** A proxy that is saved with attributes takes the xmi:id of its target, and then resolves to itself. */
  boolean allowsXmiIDs() {
    return isXmi() && !has("proxy-attributes");
  }

  /** Whether the text survives where EMF escapes it, which it does for ASCII and Latin-1 alone. */
  boolean carries(String text) {
    if (hasControls(text) && (!has("xml-1.1") || has("cdata"))) return false;
    if (has("cdata") && text.contains("\r")) return false;
    return !options.get("encoding").equals("windows-1252") && !has("cdata") || carriesUnescaped(text);
  }

  boolean carriesUnescaped(String text) {
    return Charset.forName(options.get("encoding")).newEncoder().canEncode(text);
  }

  static boolean hasControls(String text) {
    return text.chars().anyMatch(c -> c < ' ' && c != '\t' && c != '\n' && c != '\r');
  }

  static boolean isAscii(String text) {
    return text.chars().allMatch(c -> c < 128);
  }

  Resource createResource(URI uri) {
    return has("xml-resource") ? new XMLResourceImpl(uri) : new XMIResourceImpl(uri);
  }

  Map<Object, Object> loadOptions() {
    Map<Object, Object> load = new HashMap<>();
    load.put(XMLResource.OPTION_USE_PACKAGE_NS_URI_AS_LOCATION, false);
    load.put(XMLResource.OPTION_PARSER_FEATURES, Map.of(
        "http://apache.org/xml/features/nonvalidating/load-external-dtd", false,
        "http://xml.org/sax/features/external-general-entities", false,
        "http://xml.org/sax/features/external-parameter-entities", false));
    load.put(XMLResource.OPTION_USE_ENCODED_ATTRIBUTE_STYLE, ignoresHref());
    load.put(XMLResource.OPTION_SUPPRESS_DOCUMENT_ROOT, has("element-handler"));
    load.put(Resource.OPTION_ZIP, has("zip"));
    if (has("xml-names")) {
      load.put(XMLResource.OPTION_EXTENDED_META_DATA, metaData);
      load.put(XMLResource.OPTION_USE_LEXICAL_HANDLER, true);
    }
    return load;
  }

  /** Sets what is a property of the resource, and gives the rest as options for saving it. */
  Map<Object, Object> prepareToSave(XMLResource resource) {
    Map<Object, Object> save = new HashMap<>();
    SWITCHED_ON.forEach((name, option) -> {
      if (has(name)) save.put(option, true);
    });
    SWITCHED_OFF.forEach((name, option) -> {
      if (has(name)) save.put(option, false);
    });
    if (has("xml-names")) save.put(XMLResource.OPTION_EXTENDED_META_DATA, metaData);
    if (has("element-handler")) save.put(XMLResource.OPTION_ELEMENT_HANDLER, new ElementHandlerImpl(false));
    if (has("line-width")) save.put(XMLResource.OPTION_LINE_WIDTH, Integer.valueOf(options.get("line-width")));
    save.put(Resource.OPTION_LINE_DELIMITER, has("crlf") ? "\r\n" : "\n");
    resource.setEncoding(options.get("encoding"));
    if (has("xml-1.1")) resource.setXMLVersion("1.1");
    if (has("doctype")) resource.setDoctypeInfo(null, "model.dtd");
    String version = options.get("xmi-version");
    if (version != null) {
      ((XMIResource) resource).setXMIVersion(version);
      if (!version.equals("2.1")) ((XMIResource) resource).setXMINamespace("http://www.omg.org/spec/XMI/" + version);
    }
    return save;
  }

  /** EMF spells dates in the zone of the machine, so this stands for another machine. */
  void enterTimeZone() {
    DateFormats.setZone(TimeZone.getTimeZone(options.getOrDefault("time-zone", "UTC")));
  }

  /** Only a factory can reach the formats. */
  private static final class DateFormats extends EFactoryImpl {
    static void setZone(TimeZone zone) {
      for (java.text.DateFormat format : EDATE_FORMATS) format.setTimeZone(zone);
    }
  }
}
