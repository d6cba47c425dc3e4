import java.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.resource.*;
import org.eclipse.emf.ecore.util.*;
import org.eclipse.emf.ecore.xmi.*;
import org.eclipse.emf.ecore.xml.type.*;

/** What a file holds, leaving out what EMF keeps in memory only. */
final class Contents {
  private static final ExtendedMetaData XML = ExtendedMetaData.INSTANCE;

  private Contents() {}

  static boolean isInFeatureMap(EStructuralFeature feature) {
    if (!feature.isDerived()) return false;
    return XML.getGroup(feature) != null || XML.getMixedFeature(feature.getEContainingClass()) != null;
  }

  /** In the order of the file. Children in other files are not among them. */
  static List<EObject> objectsOf(Resource file) {
    List<EObject> found = new ArrayList<>();
    for (EObject root : List.copyOf(file.getContents())) collect(root, found);
    return found;
  }

  private static void collect(EObject object, List<EObject> found) {
    found.add(object);
    for (EStructuralFeature feature : object.eClass().getEAllStructuralFeatures()) {
      if (!FeatureMapUtil.isFeatureMap(feature) && !isContainment(feature)) continue;
      for (Object value : stored(object, feature)) {
        if (value instanceof FeatureMap.Entry entry) {
          value = isContainment(entry.getEStructuralFeature()) ? entry.getValue() : null;
        }
        if (value instanceof InternalEObject child && !child.eIsProxy() && child.eDirectResource() == null
            && !(child instanceof ProcessingInstruction)) collect(child, found);
      }
    }
  }

  private static boolean isContainment(EStructuralFeature feature) {
    return feature instanceof EReference reference && reference.isContainment();
  }

  private static List<?> stored(EObject object, EStructuralFeature feature) {
    if (feature.isTransient() || !object.eIsSet(feature)) return List.of();
    Object value = object.eGet(feature);
    return feature.isMany() ? new ArrayList<>((List<?>) value) : Collections.singletonList(value);
  }

  static boolean isUnderWildcard(EObject object) {
    for (EObject inner = object; inner.eContainer() != null; inner = inner.eContainer()) {
      EStructuralFeature place = XML.getAffiliation(inner.eContainer().eClass(), inner.eContainmentFeature());
      if (inner instanceof AnyType || place == null || FeatureMapUtil.isFeatureMap(place)) return true;
    }
    return false;
  }

  /** Whether it is an entry of a feature map that refers to an object elsewhere. */
  static boolean isLink(Object value) {
    return value instanceof FeatureMap.Entry entry && entry.getEStructuralFeature() instanceof EReference reference
        && !reference.isContainment();
  }

  /** A line for each object and feature, which is equal for equal models. */
  static List<String> describe(Resource file) {
    List<String> lines = new ArrayList<>();
    for (EObject object : objectsOf(file)) {
      String name = object.eClass().getName();
      lines.add(name + " " + ((XMLResource) file).getID(object));
      for (EStructuralFeature feature : object.eClass().getEAllStructuralFeatures()) {
        if (feature.isTransient()) continue;
        List<?> values = stored(object, feature);
        // Keeping default content sets a feature that was not set.
        boolean hasDefault = feature.getDefaultValueLiteral() != null;
        if (hasDefault) values = Collections.singletonList(object.eGet(feature));
        List<String> texts = new ArrayList<>();
        List<String> links = new ArrayList<>();
        for (Object value : values) (isLink(value) ? links : texts).add(text(feature, value));
        // EMF does not keep the place of a forward link in a feature map.
        Collections.sort(links);
        texts.addAll(links);
        if (XML.getFeatureKind(feature) == ExtendedMetaData.ATTRIBUTE_WILDCARD_FEATURE) Collections.sort(texts);
        lines.add(name + "." + feature.getName() + (hasDefault || object.eIsSet(feature) ? " = " + texts : " unset"));
      }
    }
    return lines;
  }

  private static String text(EStructuralFeature feature, Object value) {
    if (value == null) return "null";
    if (value instanceof FeatureMap.Entry entry) {
      EStructuralFeature member = entry.getEStructuralFeature();
      return XML.getNamespace(member) + " " + XML.getName(member) + ": " + text(member, entry.getValue());
    }
    if (value instanceof ProcessingInstruction instruction) return instruction.getData();
    if (feature instanceof EReference) return EcoreUtil.getURI((EObject) value).toString();
    return EmfOracle.quote(EcoreUtil.convertToString((EDataType) feature.getEType(), value));
  }
}
