import java.io.*;
import java.nio.file.*;
import java.util.*;
import org.eclipse.emf.common.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.resource.*;
import org.eclipse.emf.ecore.util.*;
import org.eclipse.emf.ecore.xmi.IllegalValueException;
import org.eclipse.emf.ecore.xml.type.XMLTypePackage;

/**
 * Loads and validates the files of a sample together. Unlike EmfOracle it excuses nothing, since no
 * generated code stands behind these metamodels. Like it, it reports targets of the wrong class.
 */
final class Verdict {
  final List<Resource> files = new ArrayList<>();
  /** In JSON. The kind starts with `load:` if EMF cannot load the files. */
  final List<String> problems = new ArrayList<>();

  Verdict(Path folder, Style style, List<String> names) {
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
          type.getName() + ": " + e.getMessage());
    } else {
      add("load:" + EmfOracle.name(error), "", "", error.getMessage());
    }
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
    add(generic ? EmfOracle.CHECKS[diagnostic.getCode()] : source + diagnostic.getCode(), object,
        Objects.requireNonNullElse(feature, ""), message);
  }
}
