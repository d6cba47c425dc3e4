import java.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.util.*;

/** Draws a metamodel such as people make in the Ecore editor. */
final class PlainMetamodel {
  private final Sketch sketch;
  private final Dice dice;
  private final DataTypes types;
  /** The classes that any reference may have as its type. */
  private final List<EClass> ordinary = new ArrayList<>();

  PlainMetamodel(Sketch sketch) {
    this.sketch = sketch;
    dice = sketch.dice;
    types = new DataTypes(sketch);
  }

  void draw() {
    EPackage first = sketch.addPackage(null);
    if (dice.percent(5)) first.setNsPrefix("");
    for (int n = dice.between(0, 3); n > 0; n--) {
      sketch.addPackage(dice.percent(50) ? null : dice.pick(sketch.packages));
    }
    EClass root = sketch.addClass(first, Sketch.ROOT_CLASS);
    for (int n = dice.between(2, 6); n > 0; n--) addClass();
    for (EClass eClass : sketch.classes) addAttributes(eClass);
    for (EClass eClass : ordinary) {
      if (eClass.getESuperTypes().isEmpty()) addChildren(root, eClass).setUpperBound(-1);
    }
    for (int n = dice.between(1, 4); n > 0; n--) addContainment();
    for (int n = dice.between(2, 6); n > 0; n--) addCrossReference(dice.percent(15) ? root : dice.pick(ordinary));
    for (int n = dice.between(0, 3); n > 0; n--) addOpposites();
    for (EClass eClass : sketch.classes) eClass.getEReferences().forEach(this::drawKeys);
    if (dice.percent(30)) addPart();
    if (dice.percent(35)) addMap();
    if (dice.percent(30)) addFeatureMap();
    if (dice.percent(25)) addGenericClass(root);
    for (int n = dice.between(0, 3); n > 0; n--) addOperation(dice.pick(ordinary), n);
    if (dice.percent(15)) addXmlNames(root);
    sketch.loosenEndlessContainments();
  }

  /** A few annotations and no document root, as Archi and UML have. */
  private void addXmlNames(EClass root) {
    for (EClass eClass : sketch.classes) {
      if (eClass == root || dice.percent(30)) Sketch.annotate(eClass, "name", "x-" + eClass.getName());
      for (EStructuralFeature feature : eClass.getEStructuralFeatures()) {
        boolean link = feature instanceof EReference reference && !reference.isContainment();
        if (link || feature.isUnsettable() || !feature.getEAnnotations().isEmpty() || dice.percent(60)) continue;
        Sketch.annotate(feature, "name", "x-" + feature.getName(), "kind", "element");
      }
    }
  }

  private void addClass() {
    EClass eClass = sketch.addClass();
    for (EClass earlier : dice.shuffled(ordinary)) {
      if (eClass.getESuperTypes().size() < 2 && dice.percent(30)) eClass.getESuperTypes().add(earlier);
    }
    ordinary.add(eClass);
    if (dice.percent(25)) {
      eClass.setAbstract(true);
      eClass.setInterface(dice.percent(30));
      EClass concrete = sketch.addClass();
      concrete.getESuperTypes().add(eClass);
      ordinary.add(concrete);
    }
    if (dice.percent(15)) EcoreUtil.setDocumentation(eClass, "Two\nlines & <more>.");
  }

  private void addAttributes(EClass owner) {
    if (dice.percent(30) && sketch.mayHaveID(owner)) {
      EAttribute id = sketch.addAttribute(owner, types.forID());
      id.setID(true);
      if (id.getEType() == EcorePackage.Literals.ESTRING && dice.percent(50)) id.setLowerBound(1);
    }
    for (int n = dice.between(0, 3); n > 0; n--) {
      EAttribute attribute = sketch.addAttribute(owner, types.forEcore());
      sketch.drawBounds(attribute);
      if (!attribute.isMany() && dice.percent(3)) attribute.setUpperBound(ETypedElement.UNSPECIFIED_MULTIPLICITY);
      // A type may have a single value, and a unique list could then not hold two.
      attribute.setUnique(attribute.getLowerBound() < 2 && dice.percent(60));
      if (!attribute.isMany() && dice.percent(25)) types.drawDefault(attribute);
      drawFlags(attribute);
    }
  }

  private void drawFlags(EStructuralFeature feature) {
    feature.setUnsettable(dice.percent(20));
    feature.setOrdered(dice.percent(90));
    if (feature.isRequired() || feature.getDefaultValueLiteral() != null || dice.percent(85)) return;
    switch (dice.between(0, 3)) {
      case 0 -> feature.setTransient(true);
      case 1 -> feature.setDerived(true);
      case 2 -> feature.setChangeable(false);
      default -> Sketch.makeDerived(feature);
    }
  }

  private EClass anyType() {
    return dice.percent(12) ? EcorePackage.Literals.EOBJECT : dice.pick(ordinary);
  }

  private EReference addChildren(EClass owner, EClass type) {
    EReference children = sketch.addContainment(owner, type);
    children.setResolveProxies(dice.percent(70));
    if (type != EcorePackage.Literals.EOBJECT && dice.percent(30)) {
      pair(children, sketch.addReference(type, owner));
      children.getEOpposite().setTransient(dice.percent(40));
    }
    return children;
  }

  private void addContainment() {
    EReference children = addChildren(dice.pick(ordinary), anyType());
    sketch.drawBounds(children);
    if (children.getEOpposite() == null) drawFlags(children);
  }

  private void addCrossReference(EClass owner) {
    EReference reference = sketch.addReference(owner, anyType());
    sketch.drawBounds(reference);
    reference.setResolveProxies(dice.percent(75));
    reference.setUnique(dice.percent(85));
    drawFlags(reference);
  }

  private void addOpposites() {
    EClass one = dice.pick(ordinary);
    EClass other = dice.percent(30) ? one : dice.pick(ordinary);
    EReference there = sketch.addReference(one, other);
    EReference back = sketch.addReference(other, one);
    pair(there, back);
    boolean local = dice.percent(30);
    for (EReference end : List.of(there, back)) {
      sketch.drawBounds(end);
      end.setResolveProxies(!local);
      end.setUnsettable(dice.percent(10));
    }
    // Each new object would otherwise need more partners than it can serve.
    if (there.isRequired()) back.setLowerBound(0);
    for (EReference end : List.of(there, back)) {
      if (end.isRequired() && end.getEOpposite().getUpperBound() > 0) end.setLowerBound(1);
    }
    back.setTransient(local && dice.percent(50));
  }

  private static void pair(EReference one, EReference other) {
    one.setEOpposite(other);
    other.setEOpposite(one);
  }

  private void drawKeys(EReference reference) {
    if (!reference.isMany() || reference.isRequired() || reference.getEOpposite() != null && !reference.isContainment()
        || !dice.percent(reference.isContainment() ? 40 : 15)) return;
    int wanted = dice.oneOf(1, 1, 2, 3);
    for (EAttribute attribute : dice.shuffled(reference.getEReferenceType().getEAllAttributes())) {
      // EMF compares keys with equals, so it never finds an array again.
      boolean usable = !attribute.isTransient() && attribute.getEType().getInstanceClass() != byte[].class;
      if (usable && reference.getEKeys().size() < wanted) reference.getEKeys().add(attribute);
    }
  }

  /** A class that must be in one certain container. */
  private void addPart() {
    EClass owner = dice.pick(ordinary);
    EClass part = sketch.addClass();
    addAttributes(part);
    addCrossReference(part);
    EReference parts = sketch.addContainment(owner, part);
    sketch.drawBounds(parts);
    pair(parts, sketch.addReference(part, owner));
    parts.getEOpposite().setLowerBound(1);
  }

  private void addMap() {
    EClass entry = sketch.addClass(dice.pick(sketch.packages), "MapEntry");
    entry.setInstanceClassName("java.util.Map$Entry");
    sketch.addAttribute(entry, DataTypes.builtIn(dice.oneOf("EString", "EString", "EIntegerObject", "EDouble")))
        .setName("key");
    EStructuralFeature value = switch (dice.between(0, 2)) {
      case 0 -> sketch.addAttribute(entry, types.forEcore());
      case 1 -> sketch.addReference(entry, dice.pick(ordinary));
      default -> sketch.addContainment(entry, dice.pick(ordinary));
    };
    value.setName("value");
    if (dice.percent(25)) value.setUpperBound(-1);
    EClass type = dice.percent(20) ? EcorePackage.Literals.ESTRING_TO_STRING_MAP_ENTRY : entry;
    EReference map = sketch.addContainment(dice.pick(ordinary), type);
    map.setUpperBound(-1);
    map.setResolveProxies(false);
  }

  private void addFeatureMap() {
    EClass owner = dice.pick(ordinary);
    EAttribute map = sketch.addFeatureMap(owner);
    Sketch.annotate(map, "kind", "group");
    for (int n = dice.between(1, 3); n > 0; n--) {
      EStructuralFeature member = dice.percent(60) ? sketch.addContainment(owner, dice.pick(ordinary))
          : sketch.addAttribute(owner, types.forEcore());
      member.setUpperBound(dice.oneOf(-1, -1, 1, 3));
      member.setUnique(member instanceof EReference);
      Sketch.makeDerived(member);
      Sketch.annotate(member, "group", "#" + map.getName());
    }
  }

  /** Box has a type parameter, which its subclass binds. */
  private void addGenericClass(EClass root) {
    EClass bound = dice.pick(ordinary);
    EClass box = sketch.addClass(dice.pick(sketch.packages), "Box");
    box.setAbstract(true);
    ETypeParameter parameter = Sketch.ECORE.createETypeParameter();
    parameter.setName("T");
    parameter.getEBounds().add(generic(bound));
    box.getETypeParameters().add(parameter);
    EReference content = sketch.addReference(box, bound);
    content.setEGenericType(Sketch.ECORE.createEGenericType());
    content.getEGenericType().setETypeParameter(parameter);
    sketch.drawBounds(content);

    EClass concrete = sketch.addClass();
    EGenericType boxOfBound = generic(box);
    boxOfBound.getETypeArguments().add(generic(bound));
    concrete.getEGenericSuperTypes().add(boxOfBound);
    addChildren(root, concrete).setUpperBound(-1);
  }

  private static EGenericType generic(EClass eClass) {
    EGenericType type = Sketch.ECORE.createEGenericType();
    type.setEClassifier(eClass);
    return type;
  }

  /** Overloads that differ in the number of parameters, or only in the bound of the first. */
  private void addOperation(EClass owner, int number) {
    EOperation operation = Sketch.ECORE.createEOperation();
    operation.setName("run");
    if (dice.percent(50)) operation.setEType(anyType());
    for (int n = 0; n < (number + 1) / 2; n++) {
      EParameter parameter = Sketch.ECORE.createEParameter();
      parameter.setName("p" + n);
      parameter.setEType(EcorePackage.Literals.ESTRING);
      parameter.setUpperBound(number % 2 == 0 ? -1 : 1);
      operation.getEParameters().add(parameter);
    }
    owner.getEOperations().add(operation);
  }
}
