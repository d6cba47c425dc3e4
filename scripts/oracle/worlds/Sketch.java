import java.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.util.*;

/** A metamodel in the making, with names that repeat wherever Ecore allows it. */
final class Sketch {
  /** The class that has room for an object of any other. */
  static final String ROOT_CLASS = "Model";
  static final EcoreFactory ECORE = EcoreFactory.eINSTANCE;

  private static final List<String> CLASS_NAMES =
      List.of("Node", "Item", "Edge", "Part", "Group", "Type", "Entry", "Extension", "Any_Thing", "lower");
  private static final List<String> FEATURE_NAMES = List.of("name", "id", "type", "value", "key", "items", "item",
      "next", "owner", "version", "lang", "nil", "text", "ref", "subItems", "idref", "_x", "URL");

  final Dice dice;
  final List<EPackage> packages = new ArrayList<>();
  final List<EClass> classes = new ArrayList<>();
  private final boolean accents;

  Sketch(Dice dice) {
    this.dice = dice;
    accents = dice.percent(10);
  }

  /** Without a parent, the package gets a file of its own. */
  EPackage addPackage(EPackage parent) {
    EPackage ePackage = ECORE.createEPackage();
    String name = "p" + packages.size();
    ePackage.setName(name);
    ePackage.setNsURI(dice.oneOf("http://example.org/%s", "http://example.org/%s/1.0", "urn:example:%s",
        "http:///%s.ecore").formatted(name));
    ePackage.setNsPrefix(dice.percent(75) ? name : dice.oneOf("same", "same", "org.example." + name, "a-b"));
    if (parent != null) parent.getESubpackages().add(ePackage);
    packages.add(ePackage);
    Metamodel.register(List.of(ePackage));
    return ePackage;
  }

  <T extends EClassifier> T add(T classifier, EPackage home, String wanted) {
    String name = wanted;
    for (int n = 2; home.getEClassifier(name) != null; n++) name = wanted + n;
    classifier.setName(name);
    home.getEClassifiers().add(classifier);
    return classifier;
  }

  EClass addClass(EPackage home, String name) {
    EClass eClass = add(ECORE.createEClass(), home, name);
    classes.add(eClass);
    return eClass;
  }

  EClass addClass() {
    return addClass(dice.pick(packages), accents && dice.percent(30) ? "Größe" : dice.pick(CLASS_NAMES));
  }

  EAttribute addAttribute(EClass owner, EDataType type) {
    return addFeature(ECORE.createEAttribute(), owner, type);
  }

  EReference addReference(EClass owner, EClass type) {
    return addFeature(ECORE.createEReference(), owner, type);
  }

  EReference addContainment(EClass owner, EClass type) {
    EReference reference = addReference(owner, type);
    reference.setContainment(true);
    return reference;
  }

  EAttribute addFeatureMap(EClass owner) {
    EAttribute map = addAttribute(owner, EcorePackage.Literals.EFEATURE_MAP_ENTRY);
    map.setUpperBound(-1);
    map.setUnique(false);
    return map;
  }

  private <T extends EStructuralFeature> T addFeature(T feature, EClass owner, EClassifier type) {
    Set<String> taken = new HashSet<>();
    for (EStructuralFeature other : featuresBeside(owner)) taken.add(other.getName());
    String wanted = accents && dice.percent(20) ? "clé" : dice.pick(FEATURE_NAMES);
    String name = wanted;
    for (int n = 2; taken.contains(name); n++) name = wanted + n;
    feature.setName(name);
    feature.setEType(type);
    owner.getEStructuralFeatures().add(feature);
    return feature;
  }

  /** The features that a new one of this class would share an object with. */
  List<EStructuralFeature> featuresBeside(EClass owner) {
    List<EStructuralFeature> found = new ArrayList<>(owner.getEAllStructuralFeatures());
    for (EClass other : classes) {
      if (owner.isSuperTypeOf(other)) found.addAll(other.getEAllStructuralFeatures());
    }
    return found;
  }

  boolean mayHaveID(EClass owner) {
    return featuresBeside(owner).stream().noneMatch(feature -> feature instanceof EAttribute a && a.isID());
  }

  void drawBounds(ETypedElement element) {
    element.setUpperBound(dice.oneOf(1, 1, 1, 1, -1, -1, -1, 2, 3, 7));
    if (dice.percent(20)) element.setLowerBound(element.isMany() && dice.percent(30) ? 2 : 1);
  }

  /** Keeps models finite: a class that must be contained needs no children itself. */
  void loosenEndlessContainments() {
    for (EClass eClass : classes) {
      for (EReference reference : eClass.getEReferences()) {
        EClass type = reference.getEReferenceType();
        boolean endless = type.isAbstract() || type == EcorePackage.Literals.EOBJECT
            || type.getEAllContainments().stream().anyMatch(EReference::isRequired);
        if (reference.isContainment() && endless) reference.setLowerBound(0);
      }
    }
  }

  static void makeDerived(EStructuralFeature feature) {
    feature.setDerived(true);
    feature.setTransient(true);
    feature.setVolatile(true);
  }

  /** Adds ExtendedMetaData, given as keys and values in turn. A null value is left out. */
  static void annotate(EModelElement element, String... details) {
    for (int i = 0; i < details.length; i += 2) {
      if (details[i + 1] == null) continue;
      EcoreUtil.setAnnotation(element, ExtendedMetaData.ANNOTATION_URI, details[i], details[i + 1]);
    }
  }

  /** Reads the annotation itself, since ExtendedMetaData would remember an unfinished state. */
  static String detail(EModelElement element, String key) {
    return EcoreUtil.getAnnotation(element, ExtendedMetaData.ANNOTATION_URI, key);
  }
}
