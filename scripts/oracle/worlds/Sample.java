import java.util.*;
import org.eclipse.emf.common.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.util.*;

/** Files of one world that belong together, in the making, and what all who fill them need. */
final class Sample {
  private static final ExtendedMetaData XML = ExtendedMetaData.INSTANCE;

  final Dice dice;
  final Metamodel metamodel;
  final Style style;
  final boolean allHaveXmiIDs;
  /** What the sample makes use of, so that a construct that is mostly discarded shows. */
  final Set<String> traits = new TreeSet<>();

  Sample(Dice dice, Metamodel metamodel) {
    this.dice = dice;
    this.metamodel = metamodel;
    style = Style.draw(dice, metamodel);
    allHaveXmiIDs = style.allowsXmiIDs() && dice.percent(28);
    traits.addAll(style.words());
  }

  /** With XML names, EMF reads the top element as a feature of the document root, if there is one. */
  boolean needsGlobalRoot() {
    return metamodel.isFromSchema() && style.has("xml-names");
  }

  boolean allowsSeveralRoots() {
    return style.isXmi() && !needsGlobalRoot();
  }

  /** Whether a value given to the feature ends up in the file. */
  boolean isSaved(EStructuralFeature feature) {
    if (feature instanceof EReference reference && reference.isContainer()) return false;
    if (!Contents.isInFeatureMap(feature)) return feature.isChangeable() && !feature.isTransient();
    return feature.isChangeable() || style.has("xml-names");
  }

  int drawCount(EStructuralFeature feature) {
    int least = feature.getLowerBound();
    if (!feature.isMany()) return least == 1 || dice.percent(65) ? 1 : 0;
    // EMF reads more than five forward links in another way.
    int most = dice.percent(8) ? 7 : 3;
    return dice.between(least, feature.getUpperBound() > 0 ? Math.min(most, feature.getUpperBound()) : most);
  }

  /** Only an element can be nil. */
  boolean canBeNil(EStructuralFeature feature) {
    int kind = XML.getFeatureKind(feature);
    if (kind == ExtendedMetaData.ATTRIBUTE_FEATURE || kind == ExtendedMetaData.SIMPLE_FEATURE) return false;
    return feature.isMany() ? feature instanceof EAttribute : feature.isUnsettable();
  }

  /** An unsettable feature can be set and yet hold nothing. */
  void maybeSetToNothing(EObject object, EStructuralFeature feature) {
    if (!feature.isUnsettable() || !dice.percent(40)) return;
    if (feature.isMany()) {
      object.eSet(feature, List.of());
      traits.add("empty list");
    } else if (feature instanceof EReference && canBeNil(feature)) {
      object.eSet(feature, null);
      traits.add("nil reference");
    }
  }

  void add(EObject object, EStructuralFeature feature, Object value) {
    if (Contents.isInFeatureMap(feature)) traits.add("feature map");
    if (feature.isMany()) listOf(object, feature).add(value);
    else object.eSet(feature, value);
  }

  @SuppressWarnings("unchecked")
  static EList<Object> listOf(EObject object, EStructuralFeature feature) {
    return (EList<Object>) object.eGet(feature);
  }

  /** Whether the list already has an object with the same keys. */
  static boolean keysClash(EObject owner, EReference reference, EObject newcomer) {
    List<EStructuralFeature> keys = new ArrayList<>(reference.getEKeys());
    if (isMapEntry(reference.getEReferenceType())) keys.add(newcomer.eClass().getEStructuralFeature("key"));
    if (keys.isEmpty()) return false;
    for (Object other : listOf(owner, reference)) {
      if (keys.stream().allMatch(key -> Objects.equals(((EObject) other).eGet(key), newcomer.eGet(key)))) return true;
    }
    return false;
  }

  static boolean isMapEntry(EClass eClass) {
    return "java.util.Map$Entry".equals(eClass.getInstanceClassName());
  }
}
