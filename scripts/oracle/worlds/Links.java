import java.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.resource.*;
import org.eclipse.emf.ecore.util.*;
import org.eclipse.emf.ecore.xml.type.*;

/** Draws the links between the objects of a sample, and adds the targets that required links lack. */
final class Links {
  private static final int MOST_OBJECTS = 400;

  private final Sample sample;
  private final Dice dice;
  private final Trees trees;
  private final List<EObject> objects = new ArrayList<>();

  Links(Sample sample, Trees trees, List<Resource> files) {
    this.sample = sample;
    this.trees = trees;
    dice = sample.dice;
    for (Resource file : files) objects.addAll(Contents.objectsOf(file));
    objects.removeIf(object -> object instanceof AnyType || ExtendedMetaData.INSTANCE.isDocumentRoot(object.eClass()));
  }

  void draw() {
    // Required links go first, so that optional ones do not use up their partners.
    for (int i = 0; i < objects.size(); i++) {
      for (EReference reference : crossReferences(objects.get(i))) fillRequired(objects.get(i), reference);
      if (objects.size() > MOST_OBJECTS) throw new Discard("required links have no end", "");
    }
    for (EObject object : objects) {
      for (EReference reference : crossReferences(object)) fillOptional(object, reference);
    }
  }

  private List<EReference> crossReferences(EObject object) {
    List<EReference> found = new ArrayList<>();
    for (EReference reference : object.eClass().getEAllReferences()) {
      if (reference.isContainment() || reference.isContainer()) continue;
      // Without XML names, EMF cannot read the link that it writes for an entry of a feature map.
      if (Contents.isInFeatureMap(reference) && !sample.style.has("xml-names")) continue;
      if (sample.isSaved(reference) || reference.getEOpposite() != null) found.add(reference);
    }
    return found;
  }

  private void fillRequired(EObject object, EReference reference) {
    while (targets(object, reference).size() < reference.getLowerBound()) {
      EObject target = findTarget(object, reference);
      link(object, reference, target != null ? target : addObject(reference.getEReferenceType(), object.eResource()));
    }
  }

  private void fillOptional(EObject object, EReference reference) {
    int count = sample.drawCount(reference);
    while (targets(object, reference).size() < count) {
      EObject target = findTarget(object, reference);
      if (target == null) break;
      link(object, reference, target);
    }
    if (targets(object, reference).isEmpty() && reference.getEOpposite() == null) {
      sample.maybeSetToNothing(object, reference);
    }
  }

  private void link(EObject object, EReference reference, EObject target) {
    sample.add(object, reference, target);
    if (target == object) sample.traits.add("link to itself");
    if (target.eResource() != object.eResource()) sample.traits.add("link across files");
    EReference opposite = reference.getEOpposite();
    if (opposite != null) {
      sample.traits.add((opposite.isMany() ? "many" : "one") + " to " + (reference.isMany() ? "many" : "one"));
    }
  }

  private EObject findTarget(EObject object, EReference reference) {
    List<EObject> choices = dice.shuffled(objects);
    if (reference.getEType() == EcorePackage.Literals.EOBJECT && dice.percent(15)) {
      choices.add(0, dice.percent(50) ? EcorePackage.Literals.ESTRING : dice.pick(sample.metamodel.classes));
    }
    List<?> present = targets(object, reference);
    EReference opposite = reference.getEOpposite();
    for (EObject target : choices) {
      if (!reference.getEType().isInstance(target) || present.contains(target)) continue;
      if (target.eResource() != object.eResource() && !mayCrossFiles(sample.style, reference)) continue;
      if (opposite != null && targets(target, opposite).size() == opposite.getUpperBound()) continue;
      // EMF reads both ends of a link to itself as forward links, and then mostly loses them.
      if (target == object && opposite != null && opposite.isMany() == reference.isMany()) continue;
      if (!Sample.keysClash(object, reference, target)) return target;
    }
    return null;
  }

  static boolean mayCrossFiles(Style style, EReference reference) {
    return reference.isResolveProxies() && !(reference.isContainment() && style.ignoresHref());
  }

  static List<?> targets(EObject object, EReference reference) {
    Object value = object.eGet(reference);
    return reference.isMany() ? (List<?>) value : value == null ? List.of() : List.of(value);
  }

  private EObject addObject(EClass type, Resource file) {
    List<EClass> choices = trees.classesFor(type, null);
    EObject added = trees.draw(dice.pick(choices), Trees.DEEPEST);
    if (!findRoom(added, file)) {
      if (!sample.allowsSeveralRoots()) throw new Discard("no room for a required target", type.getName());
      file.getContents().add(added);
    }
    objects.add(added);
    added.eAllContents().forEachRemaining(child -> {
      if (!(child instanceof AnyType)) objects.add(child);
    });
    return added;
  }

  private boolean findRoom(EObject added, Resource file) {
    for (EObject owner : objects) {
      if (owner.eResource() != file) continue;
      for (EReference list : owner.eClass().getEAllContainments()) {
        boolean open = list.getUpperBound() == -1 && list.isChangeable() && sample.isSaved(list);
        if (open && list.getEType().isInstance(added) && !Sample.keysClash(owner, list, added)) {
          sample.add(owner, list, added);
          return true;
        }
      }
    }
    return false;
  }
}
