import java.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.xml.namespace.*;

/** Draws a metamodel in the shape that EMF's XML Schema importer gives. */
final class SchemaMetamodel {
  /** Few, and like the Ecore names of other features, so that they clash. */
  private static final List<String> XML_NAMES =
      List.of("name", "type", "value", "item", "id", "ref", "sub-item", "a.b", "Title", "lang");

  private final Sketch sketch;
  private final Dice dice;
  private final DataTypes types;
  private final Map<EPackage, EClass> documentRoots = new HashMap<>();
  private final Set<EPackage> qualified = new HashSet<>();
  private final List<EClass> complexTypes = new ArrayList<>();
  private final List<EStructuralFeature> heads = new ArrayList<>();
  private final List<EAttribute> globalAttributes = new ArrayList<>();
  private final boolean allQualified;
  private int globals;

  SchemaMetamodel(Sketch sketch) {
    this.sketch = sketch;
    dice = sketch.dice;
    types = new DataTypes(sketch);
    allQualified = dice.percent(40);
  }

  void draw() {
    for (int n = dice.between(1, 3); n > 0; n--) {
      EPackage ePackage = sketch.addPackage(null);
      if (dice.percent(60)) qualified.add(ePackage);
      documentRoots.put(ePackage, addDocumentRoot(ePackage));
    }
    EClass root = sketch.addClass(sketch.packages.get(0), Sketch.ROOT_CLASS);
    Sketch.annotate(root, "name", "model_._type", "kind", "elementOnly");
    addGlobalElement(root.getEPackage(), root);
    for (int n = dice.between(3, 6); n > 0; n--) addComplexType(dice.percent(40) ? anyOrNull(complexTypes) : null);
    for (int n = dice.between(0, 2); n > 0; n--) addSubstitutionGroup();
    for (int n = dice.between(0, 2); n > 0; n--) addGlobalAttribute();

    for (EClass type : complexTypes) addContent(type);
    for (EClass type : complexTypes) {
      if (type.getESuperTypes().isEmpty()) local(children(root, type), "element").setUpperBound(-1);
    }
    addContent(root);
    sketch.loosenEndlessContainments();
  }

  private <T> T anyOrNull(List<T> choices) {
    return choices.isEmpty() ? null : dice.pick(choices);
  }

  private EClass addDocumentRoot(EPackage home) {
    EClass root = sketch.addClass(home, "DocumentRoot");
    Sketch.annotate(root, "name", "", "kind", "mixed");
    addMixed(root);
    addPrefixMap(root, "xMLNSPrefixMap", "xmlns:prefix");
    addPrefixMap(root, "xSISchemaLocation", "xsi:schemaLocation");
    return root;
  }

  private void addMixed(EClass owner) {
    EAttribute mixed = sketch.addFeatureMap(owner);
    mixed.setName("mixed");
    Sketch.annotate(mixed, "kind", "elementWildcard", "name", ":mixed");
  }

  private void addPrefixMap(EClass root, String name, String xmlName) {
    EReference map = children(root, EcorePackage.Literals.ESTRING_TO_STRING_MAP_ENTRY);
    map.setName(name);
    map.setUpperBound(-1);
    map.setTransient(true);
    Sketch.annotate(map, "kind", "attribute", "name", xmlName);
  }

  private void addComplexType(EClass base) {
    EClass type = sketch.addClass();
    String kind = base != null ? Sketch.detail(base, "kind")
        : dice.oneOf("elementOnly", "elementOnly", "elementOnly", "mixed", "simple", "empty");
    Sketch.annotate(type, "name", dice.oneOf("%s", "t%s").formatted(type.getName()), "kind", kind);
    if (base != null) type.getESuperTypes().add(base);
    complexTypes.add(type);
    if (dice.percent(20)) {
      type.setAbstract(true);
      addComplexType(type);
    }
  }

  private EReference children(EClass owner, EClass type) {
    EReference children = sketch.addContainment(owner, type);
    children.setResolveProxies(false);
    return children;
  }

  private EStructuralFeature holderOf(EClass owner, EClassifier type) {
    if (type instanceof EClass eClass) return children(owner, eClass);
    EAttribute attribute = sketch.addAttribute(owner, (EDataType) type);
    attribute.setUnique(false);
    return attribute;
  }

  private EStructuralFeature addGlobalElement(EPackage home, EClassifier type) {
    EStructuralFeature element = holderOf(documentRoots.get(home), type);
    element.setUpperBound(ETypedElement.UNSPECIFIED_MULTIPLICITY);
    Sketch.makeDerived(element);
    Sketch.annotate(element, "kind", "element", "name", dice.oneOf("top", "top-") + globals++,
        "namespace", "##targetNamespace");
    return element;
  }

  private void addSubstitutionGroup() {
    EClassifier type = dice.percent(80) ? dice.pick(complexTypes) : types.forSchema();
    EStructuralFeature head = addGlobalElement(dice.pick(sketch.packages), type);
    // This is how the importer marks an abstract element.
    head.setChangeable(dice.percent(60));
    heads.add(head);
    List<EStructuralFeature> members = new ArrayList<>(List.of(head));
    for (int n = dice.between(1, 3); n > 0; n--) {
      EStructuralFeature parent = dice.pick(members);
      EClassifier narrower = parent.getEType() instanceof EClass base
          ? dice.pick(complexTypes.stream().filter(base::isSuperTypeOf).toList()) : type;
      EStructuralFeature member = addGlobalElement(dice.pick(sketch.packages), narrower);
      Sketch.annotate(member, "affiliation", nameFrom(member.getEContainingClass(), parent));
      members.add(member);
    }
  }

  private void addGlobalAttribute() {
    EAttribute attribute = sketch.addAttribute(documentRoots.get(dice.pick(sketch.packages)), types.forSchema());
    Sketch.annotate(attribute, "kind", "attribute", "name", "global" + globals++, "namespace", "##targetNamespace");
    globalAttributes.add(attribute);
  }

  private void addContent(EClass owner) {
    String kind = Sketch.detail(owner, "kind");
    boolean extension = !owner.getESuperTypes().isEmpty();
    if (kind.equals("mixed") && !extension) addMixed(owner);
    if (kind.equals("simple") && !extension) {
      EAttribute content = sketch.addAttribute(owner, types.forSchema());
      content.setUnsettable(!Values.admitsNull(content));
      Sketch.annotate(content, "name", ":0", "kind", "simple");
    }
    if (kind.equals("mixed") || kind.equals("elementOnly")) {
      for (int n = dice.between(1, 3); n > 0; n--) addParticle(owner, null);
    }
    if (dice.percent(40) && sketch.mayHaveID(owner)) {
      EAttribute id = local(sketch.addAttribute(owner, DataTypes.builtIn("ID")), "attribute");
      id.setID(true);
      id.setLowerBound(dice.between(0, 1));
    }
    for (int n = dice.between(0, 3); n > 0; n--) addXmlAttribute(owner);
    if (dice.percent(20)) addWildcard(owner, "attributeWildcard", null);
  }

  private void addXmlAttribute(EClass owner) {
    int choice = dice.between(0, 9);
    if (choice < 3) {
      EReference link = local(addLink(owner), "attribute");
      link.setUpperBound(dice.oneOf(1, -1));
      if (dice.percent(15)) link.setLowerBound(1);
    } else if (choice == 3) {
      addNamedAttribute(owner, XMLNamespacePackage.Literals.LANG_TYPE, XMLNamespacePackage.eNS_URI, "lang");
    } else if (choice == 4 && !globalAttributes.isEmpty()) {
      EAttribute global = dice.pick(globalAttributes);
      addNamedAttribute(owner, global.getEAttributeType(), namespace(global), Sketch.detail(global, "name"));
    } else if (choice == 5 && dice.percent(40)) {
      addNamedAttribute(owner, DataTypes.builtIn("AnyURI"), null, "href");
    } else {
      EAttribute attribute = local(sketch.addAttribute(owner, types.forSchema()), "attribute");
      if (dice.percent(25)) attribute.setLowerBound(1);
      else if (dice.percent(25)) types.drawDefault(attribute);
      attribute.setUnsettable(attribute.getDefaultValueLiteral() != null || !Values.admitsNull(attribute));
    }
  }

  private void addNamedAttribute(EClass owner, EDataType type, String namespace, String name) {
    if (isTaken(owner, "attribute", namespace, name)) return;
    Sketch.annotate(sketch.addAttribute(owner, type), "kind", "attribute", "name", name, "namespace", namespace);
  }

  /** An anyURI if it resolves proxies, else an IDREF. */
  private EReference addLink(EClass owner) {
    EClass type = dice.percent(15) ? EcorePackage.Literals.EOBJECT : dice.pick(complexTypes);
    EReference link = sketch.addReference(owner, type);
    link.setResolveProxies(dice.percent(50));
    return link;
  }

  /** The group is that of a repeated choice around the particle, or null. */
  private void addParticle(EClass owner, EAttribute group) {
    int choice = dice.between(0, 11);
    if (choice < 2 && (group == null || dice.percent(40))) {
      EAttribute inner = sketch.addFeatureMap(owner);
      Sketch.annotate(inner, "kind", "group", "name", "group:" + owner.getFeatureID(inner));
      place(inner, group);
      for (int n = dice.between(2, 3); n > 0; n--) addParticle(owner, inner);
    } else if (choice < 5 && !heads.isEmpty()) {
      addUseOfHead(owner, dice.pick(heads), group);
    } else if (choice == 5) {
      addWildcard(owner, "elementWildcard", group);
    } else {
      EStructuralFeature element = choice == 6 || choice == 7 ? addLink(owner)
          : holderOf(owner, dice.percent(50) ? dice.pick(complexTypes) : types.forSchema());
      local(element, "element");
      if (group == null) sketch.drawBounds(element);
      else element.setUpperBound(-1);
      place(element, group);
      // Without XML names, a link in a feature map cannot be saved.
      if (element.isDerived() && element instanceof EReference link && !link.isContainment()) link.setLowerBound(0);
      if (element.isMany() || element.isDerived()) return;
      boolean nillable = dice.percent(30);
      element.setUnsettable(nillable || element instanceof EAttribute a && !Values.admitsNull(a));
    }
  }

  /** Inside a group or mixed content, a feature is only a view of the feature map. */
  private void place(EStructuralFeature feature, EAttribute group) {
    EClass owner = feature.getEContainingClass();
    if (group != null) Sketch.annotate(feature, "group", nameFrom(owner, group));
    if (group != null || Sketch.detail(owner, "kind").equals("mixed")) Sketch.makeDerived(feature);
  }

  private void addUseOfHead(EClass owner, EStructuralFeature head, EAttribute group) {
    String name = Sketch.detail(head, "name");
    if (isTaken(owner, "element", namespace(head), name)) return;
    String namespace = owner.getEPackage().getNsURI().equals(namespace(head)) ? "##targetNamespace" : namespace(head);
    EAttribute substitutes = sketch.addFeatureMap(owner);
    Sketch.annotate(substitutes, "kind", "group", "name", name + ":group", "namespace", namespace);
    place(substitutes, group);
    EStructuralFeature element = holderOf(owner, head.getEType());
    Sketch.annotate(element, "kind", "element", "name", name, "namespace", namespace);
    place(element, substitutes);
    element.setChangeable(head.isChangeable());
    if (group == null) sketch.drawBounds(element);
    else element.setUpperBound(-1);
    // Without XML names no substitute can be saved, and an abstract head would stay empty.
    if (!head.isChangeable()) element.setLowerBound(0);
  }

  private void addWildcard(EClass owner, String kind, EAttribute group) {
    for (EStructuralFeature other : sketch.featuresBeside(owner)) {
      if (kind.equals(Sketch.detail(other, "kind")) && Sketch.detail(other, "wildcards") != null) return;
    }
    EAttribute wildcard = sketch.addFeatureMap(owner);
    Sketch.annotate(wildcard, "kind", kind,
        "wildcards", dice.oneOf("##any", "##any", "##other", "##other", "##local urn:foreign", "##targetNamespace"),
        "name", ":" + owner.getFeatureID(wildcard), "processing", dice.oneOf("lax", "lax", "skip", "strict"));
    if (kind.equals("elementWildcard")) place(wildcard, group);
  }

  /** Gives a feature an XML name that is new only within its kind and namespace. */
  private <T extends EStructuralFeature> T local(T feature, String kind) {
    EClass owner = feature.getEContainingClass();
    boolean usual = kind.equals("element") && qualified.contains(owner.getEPackage());
    boolean inNamespace = kind.equals("element") && allQualified || dice.percent(usual ? 90 : 15);
    String wanted = dice.percent(30) ? feature.getName() : dice.pick(XML_NAMES);
    String name = wanted;
    for (int n = 2; isTaken(owner, kind, inNamespace ? owner.getEPackage().getNsURI() : null, name); n++) {
      name = wanted + "-" + n;
    }
    Sketch.annotate(feature, "kind", kind, "name", name, "namespace", inNamespace ? "##targetNamespace" : null);
    return feature;
  }

  private boolean isTaken(EClass owner, String kind, String namespace, String name) {
    for (EStructuralFeature other : sketch.featuresBeside(owner)) {
      if (kind.equals(Sketch.detail(other, "kind")) && name.equals(Sketch.detail(other, "name"))
          && Objects.equals(namespace, namespace(other))) return true;
    }
    return false;
  }

  private static String namespace(EStructuralFeature feature) {
    String namespace = Sketch.detail(feature, "namespace");
    return "##targetNamespace".equals(namespace) ? feature.getEContainingClass().getEPackage().getNsURI() : namespace;
  }

  /** How an annotation within a class names a feature. */
  private static String nameFrom(EClass place, EStructuralFeature feature) {
    String namespace = Objects.requireNonNullElse(namespace(feature), "");
    String name = Sketch.detail(feature, "name");
    return namespace.equals(place.getEPackage().getNsURI()) ? name : namespace + "#" + name;
  }
}
