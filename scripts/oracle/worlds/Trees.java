import java.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.util.*;

/** Draws objects with their values and children, but no links. */
final class Trees {
  private static final ExtendedMetaData XML = ExtendedMetaData.INSTANCE;
  /** From this depth on, an object has only the children that it must have. */
  static final int DEEPEST = 4;

  private final Sample sample;
  private final Dice dice;
  private final Values values;
  private final Wildcards wildcards;
  private int budget;

  Trees(Sample sample) {
    this.sample = sample;
    dice = sample.dice;
    values = new Values(sample);
    wildcards = new Wildcards(sample, this);
  }

  EObject drawRoot(EClass eClass) {
    budget = dice.between(3, 14);
    return draw(eClass, 0);
  }

  /** The classes whose objects can be in the containment, or be roots if that is null. */
  List<EClass> classesFor(EClass type, EReference containment) {
    if (Sample.isMapEntry(type)) return List.of(type);
    List<EClass> found = new ArrayList<>();
    for (EClass eClass : sample.metamodel.classes) {
      if (eClass.isAbstract() || XML.isDocumentRoot(eClass) || Sample.isMapEntry(eClass)) continue;
      boolean belongsElsewhere = eClass.getEAllReferences().stream()
          .anyMatch(up -> up.isContainer() && up.isRequired() && up.getEOpposite() != containment);
      if (!belongsElsewhere && (type == EcorePackage.Literals.EOBJECT || type.isSuperTypeOf(eClass))) found.add(eClass);
    }
    return found;
  }

  EObject draw(EClass eClass, int depth) {
    budget--;
    EObject object = EcoreUtil.create(eClass);
    if (Sample.isMapEntry(eClass)) sample.traits.add("map");
    if (XML.getContentKind(eClass) == ExtendedMetaData.SIMPLE_CONTENT) sample.traits.add("simple content");
    for (EStructuralFeature feature : dice.shuffled(eClass.getEAllStructuralFeatures())) {
      if (!sample.isSaved(feature)) continue;
      if (FeatureMapUtil.isFeatureMap(feature)) wildcards.fill(object, feature, depth);
      else if (isHead(feature) && sample.style.has("xml-names")) fillWithSubstitutes(object, feature, depth);
      else if (feature instanceof EAttribute attribute) values.fill(object, attribute);
      else if (((EReference) feature).isContainment()) fillWithChildren(object, (EReference) feature, depth);
    }
    return object;
  }

  /** A value or a child, whichever the feature holds. */
  Object drawFor(EStructuralFeature feature, int depth) {
    if (!(feature instanceof EReference reference)) return values.draw((EAttribute) feature);
    EClass type = reference.getEReferenceType();
    List<EClass> choices = classesFor(type, reference);
    // A subclass may need children without end.
    return draw(isFull(depth) && choices.contains(type) ? type : dice.pick(choices), depth + 1);
  }

  boolean isFull(int depth) {
    return depth >= DEEPEST || budget <= 0;
  }

  private int drawCount(EStructuralFeature feature, int depth) {
    if (!isFull(depth)) return sample.drawCount(feature);
    // The root's lists are where most objects are, so the last of them must not starve.
    return Math.max(feature.getLowerBound(), depth == 0 ? dice.between(0, 1) : 0);
  }

  private void fillWithChildren(EObject object, EReference containment, int depth) {
    int count = drawCount(containment, depth);
    for (int n = 0; n < count; n++) {
      EObject child = (EObject) drawFor(containment, depth);
      if (!Sample.keysClash(object, containment, child)) sample.add(object, containment, child);
      for (EAttribute key : containment.getEKeys()) sample.traits.add(key.isMany() ? "many-valued key" : "key");
    }
    if (count == 0) sample.maybeSetToNothing(object, containment);
  }

  private static boolean isHead(EStructuralFeature feature) {
    EStructuralFeature group = XML.getGroup(feature);
    return group != null && XML.getName(group).endsWith(":group");
  }

  private void fillWithSubstitutes(EObject object, EStructuralFeature head, int depth) {
    List<EStructuralFeature> choices = new ArrayList<>();
    if (head.isChangeable()) choices.add(head);
    for (EStructuralFeature global : sample.metamodel.globalFeatures()) {
      if (XML.getAffiliation(global) == null) continue;
      if (XML.getAffiliation(object.eClass(), global) == head) choices.add(global);
    }
    for (int n = drawCount(head, depth); n > 0; n--) {
      EStructuralFeature element = isFull(depth) && head.isChangeable() ? head : dice.pick(choices);
      if (element != head) sample.traits.add(head.isChangeable() ? "substitute" : "substitute for an abstract head");
      ((FeatureMap) object.eGet(XML.getGroup(head))).add(FeatureMapUtil.createEntry(element, drawFor(element, depth)));
    }
  }
}
