import java.io.*;
import java.nio.file.*;
import java.util.*;
import org.eclipse.emf.common.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.resource.*;
import org.eclipse.emf.ecore.util.*;
import org.eclipse.emf.ecore.xmi.FeatureNotFoundException;
import org.eclipse.emf.ecore.xmi.IllegalValueException;
import org.eclipse.emf.ecore.xmi.UnresolvedReferenceException;
import org.eclipse.emf.ecore.xml.type.AnyType;
import org.eclipse.emf.ecore.xml.type.XMLTypePackage;

/**
 * Loads and validates the files of a sample together. Unlike EmfOracle it excuses nothing, since no
 * generated code stands behind these metamodels. Like it, it reports targets of the wrong class.
 */
final class Verdict {
  final List<Resource> files = new ArrayList<>();
  /** In JSON. The kind starts with `load:` if EMF cannot load the files. */
  final List<String> problems = new ArrayList<>();

  private final Style style;

  Verdict(Path folder, Style style, List<String> names) {
    this.style = style;
    style.enterTimeZone();
    ResourceSet set = Metamodel.resourceSet(style);
    for (String name : names) files.add(set.createResource(EmfOracle.uri(folder.resolve(name))));
    for (Resource file : files) load(file);
    if (!problems.isEmpty()) return;
    try {
      validate();
    } catch (RuntimeException | StackOverflowError | OutOfMemoryError e) {
      add("crash:" + EmfOracle.name(e), "", "", e.getMessage());
    }
  }

  private void add(String kind, String object, String feature, String message) {
    problems.add(EmfOracle.problem(kind, object, feature, message));
  }

  private void load(Resource file) {
    try {
      file.load(file.getResourceSet().getLoadOptions());
    } catch (IOException | RuntimeException | StackOverflowError | OutOfMemoryError e) {
      if (file.getErrors().isEmpty()) add("load:" + EmfOracle.name(e), "", "", e.getMessage());
    }
    for (Resource.Diagnostic error : file.getErrors()) add(error);
  }

  private void add(Resource.Diagnostic error) {
    if (error instanceof Exception e && e.getCause() instanceof org.xml.sax.SAXParseException malformed) {
      add("load:SAXParseException", "", "", malformed.getMessage());
    } else if (error instanceof IllegalValueException e && e.getFeature() != null) {
      EClassifier type = e.getFeature().getEType();
      add("load:IllegalValueException for " + family(type), "", e.getFeature().getName(),
          type.getName() + ": " + e.getMessage() + place(e.getObject()));
    } else {
      EObject object = error instanceof UnresolvedReferenceException e ? e.getObject()
          : error instanceof FeatureNotFoundException e ? e.getObject() : null;
      add("load:" + EmfOracle.name(error), "", "", error.getMessage() + place(object));
    }
  }

  /** Words to end a message with, if an object is or lies in an element that nothing declares. */
  private static String place(EObject object) {
    // A changed file may nest an object in itself.
    Set<EObject> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    for (EObject outer = object; outer != null && seen.add(outer); outer = outer.eContainer()) {
      if (outer instanceof AnyType) return " [in undeclared content]";
    }
    return "";
  }

  /** Words to end a message with, if they tell why the validator objects. */
  private String cause(List<?> data) {
    for (Object datum : data) {
      if (datum instanceof Throwable thrown && Arrays.stream(thrown.getStackTrace())
          .anyMatch(frame -> frame.getMethodName().equals("validate_UniqueID"))) {
        return " [in validate_UniqueID]";
      }
    }
    if (style.has("xml-names") && data.size() > 2 && data.get(2) instanceof EObject proxy
        && proxy.eIsProxy() && proxy.eContainer() != null
        && style.metaData.getAttributeWildcardAffiliation(proxy.eClass(), null, "href") != null) {
      return " [a wildcard lets in its href]";
    }
    return !data.isEmpty() && data.get(0) instanceof EObject object ? place(object) : "";
  }

  private static String family(EClassifier type) {
    if (type instanceof EClass) return "a reference";
    if (type instanceof EEnum) return "an enum";
    if (type.getEPackage() == EcorePackage.eINSTANCE) return "an Ecore type";
    return type.getEPackage() == XMLTypePackage.eINSTANCE ? "an XMLType type" : "a custom type";
  }

  private void validate() {
    // This also resolves children in other files, which the validator would else report as proxies.
    List<EObject> objects = new ArrayList<>();
    for (Resource file : files) objects.addAll(Contents.objectsOf(file));

    Diagnostician validator = new Diagnostician() {
      @Override public String getObjectLabel(EObject object) {
        return object.eClass().getName();
      }
    };
    BasicDiagnostic all = new BasicDiagnostic();
    for (Resource file : files) {
      for (EObject root : List.copyOf(file.getContents())) {
        validator.validate(root, all, validator.createDefaultContext());
      }
    }
    for (Diagnostic diagnostic : all.getChildren()) {
      if (diagnostic.getSeverity() >= Diagnostic.ERROR) add(diagnostic);
    }
    for (EObject object : objects) EmfOracle.checkTargetTypes(object, problems);
  }

  private void add(Diagnostic diagnostic) {
    boolean generic = diagnostic.getSource().equals(EObjectValidator.DIAGNOSTIC_SOURCE)
        && diagnostic.getCode() < EmfOracle.CHECKS.length;
    String source = diagnostic.getSource().equals(EcoreValidator.DIAGNOSTIC_SOURCE) ? "ecore:" : "annotation:";
    List<?> data = diagnostic.getData();
    String object = !data.isEmpty() && data.get(0) instanceof EObject o && o.eResource() != null
        ? o.eResource().getURIFragment(o) : "";
    String feature = data.size() > 1 && data.get(1) instanceof EStructuralFeature f ? f.getName() : "";
    String message = diagnostic.getMessage();
    for (Diagnostic cause : diagnostic.getChildren()) message += "; " + cause.getMessage();
    // The validator reports an exception in one of its checks under a negative code.
    int code = diagnostic.getCode();
    String kind = !generic ? source + code : code < 0 ? "exception" : EmfOracle.CHECKS[code];
    add(kind, object, Objects.requireNonNullElse(feature, ""), message + cause(data));
  }
}
