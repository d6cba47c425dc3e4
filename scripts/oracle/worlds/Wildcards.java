import java.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.util.*;
import org.eclipse.emf.ecore.xml.type.*;

/** Draws what stands under a wildcard: global features of the metamodel, and XML that it does not describe. */
final class Wildcards {
  private static final ExtendedMetaData XML = ExtendedMetaData.INSTANCE;

  private final Sample sample;
  private final Dice dice;
  private final Trees trees;

  Wildcards(Sample sample, Trees trees) {
    this.sample = sample;
    this.trees = trees;
    dice = sample.dice;
  }

  void fill(EObject object, EStructuralFeature map, int depth) {
    if (XML.getWildcards(map).isEmpty() || !sample.style.has("xml-names")) return;
    boolean element = XML.getFeatureKind(map) == ExtendedMetaData.ELEMENT_WILDCARD_FEATURE;
    List<EStructuralFeature> choices = new ArrayList<>();
    for (EStructuralFeature global : sample.metamodel.globalFeatures()) {
      boolean sameKind = element == (XML.getFeatureKind(global) == ExtendedMetaData.ELEMENT_FEATURE);
      boolean affordable = global instanceof EAttribute || !trees.isFull(depth);
      if (sameKind && affordable && global.isChangeable() && XML.getAffiliation(object.eClass(), global) == map) {
        choices.add(global);
      }
    }
    if (XML.getProcessingKind(map) != ExtendedMetaData.STRICT_PROCESSING) {
      for (String namespace : List.of("urn:foreign", "http://example.com/other")) {
        if (XML.matches(XML.getWildcards(map), namespace)) choices.add(undeclared(namespace, "extra", element));
      }
    }
    choices = dice.shuffled(choices);
    for (EStructuralFeature feature : choices.subList(0, Math.min(choices.size(), dice.between(0, 2)))) {
      boolean declared = sample.metamodel.classes.contains(feature.getEContainingClass());
      sample.traits.add((declared ? "declared " : "foreign ") + (element ? "element" : "attribute"));
      Object value = declared ? trees.drawFor(feature, depth) : element ? foreignElement() : "some value";
      ((FeatureMap) object.eGet(map)).add(FeatureMapUtil.createEntry(feature, value));
    }
  }

  private EStructuralFeature undeclared(String namespace, String name, boolean element) {
    return sample.style.metaData.demandFeature(namespace, name, element);
  }

  private AnyType foreignElement() {
    AnyType element = XMLTypeFactory.eINSTANCE.createAnyType();
    if (dice.percent(60)) element.getAnyAttribute().add(undeclared(null, dice.oneOf("id", "name", "ref"), false), "a");
    if (dice.percent(40)) element.getAny().add(undeclared("urn:foreign", "item", true), foreignElement());
    return element;
  }
}
