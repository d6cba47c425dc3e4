import java.nio.file.*;
import java.util.*;
import org.eclipse.emf.common.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.resource.*;
import org.eclipse.emf.ecore.util.*;
import org.eclipse.emf.ecore.xmi.*;
import org.eclipse.emf.ecore.xml.type.*;

/** Draws the files of a sample: their roots, what is split off into other files, ids and mixed text. */
final class Documents {
  private static final ExtendedMetaData XML = ExtendedMetaData.INSTANCE;

  private final Sample sample;
  private final Dice dice;
  private final Style style;
  private final Trees trees;
  private final Path folder;
  private final ResourceSet set;
  private final List<Resource> files = new ArrayList<>();

  Documents(Sample sample, Path folder) {
    this.sample = sample;
    this.folder = folder;
    dice = sample.dice;
    style = sample.style;
    trees = new Trees(sample);
    set = Metamodel.resourceSet(style);
  }

  List<Resource> draw() {
    for (int n = dice.oneOf(1, 1, 1, 2, 2, 3); n > 0; n--) addRoots(addFile());
    new Links(sample, trees, files).draw();
    if (dice.percent(30)) splitOffChild();
    int ids = 0;
    int idPercent = sample.allHaveXmiIDs ? 100 : style.allowsXmiIDs() && dice.percent(20) ? 50 : 0;
    for (Resource file : files) {
      for (EObject object : Contents.objectsOf(file)) {
        arrangeFeatureMaps(object);
        if (object instanceof AnyType || XML.isDocumentRoot(object.eClass()) || !dice.percent(idPercent)) continue;
        ((XMLResource) file).setID(object, dice.oneOf("_n", "_n", "e-", "9.") + ids++ + "z");
        sample.traits.add("xmi:id");
      }
    }
    return files;
  }

  private Resource addFile() {
    String place = files.isEmpty() ? "" : dice.oneOf("", "", "", "sub/", "with space/");
    String name = place + (char) ('a' + files.size()) + (style.has("xml-resource") ? ".xml" : ".xmi");
    Resource file = set.createResource(EmfOracle.uri(folder.resolve(name)));
    files.add(file);
    return file;
  }

  private void addRoots(Resource file) {
    EObject root = trees.drawRoot(sample.metamodel.rootClass());
    boolean inDocument = sample.needsGlobalRoot() ? !style.has("element-handler")
        : sample.metamodel.isFromSchema() && dice.percent(25);
    file.getContents().add(inDocument ? documentAround(root) : root);
    if (inDocument || !sample.allowsSeveralRoots() || dice.percent(70)) return;
    sample.traits.add("several roots");
    for (int n = dice.between(1, 2); n > 0; n--) {
      EObject other = trees.drawRoot(dice.pick(trees.classesFor(EcorePackage.Literals.EOBJECT, null)));
      file.getContents().add(dice.between(0, 1), other);
    }
  }

  private EObject documentAround(EObject root) {
    sample.traits.add("document root");
    EStructuralFeature element = sample.metamodel.globalFeatures().get(0);
    EObject document = EcoreUtil.create(element.getEContainingClass());
    document.eSet(element, root);
    if (style.has("xml-names") && dice.percent(40)) {
      String prefix = sample.metamodel.allowsDefaultNamespace() ? "" : "tns";
      @SuppressWarnings("unchecked")
      EMap<String, String> prefixes =
          (EMap<String, String>) document.eGet(XML.getXMLNSPrefixMapFeature(document.eClass()));
      prefixes.put(prefix, dice.pick(sample.metamodel.packages).getNsURI());
      sample.traits.add(prefix.isEmpty() ? "default namespace" : "own prefix");
    }
    return document;
  }

  private void splitOffChild() {
    List<EObject> all = new ArrayList<>();
    for (Resource file : files) all.addAll(Contents.objectsOf(file));
    for (EObject child : dice.shuffled(all)) {
      EReference containment = child.eContainmentFeature();
      if (containment == null || containment.isTransient() || !Links.mayCrossFiles(style, containment)) continue;
      if (isTiedToItsFile(child, all)) continue;
      addFile().getContents().add(child);
      sample.traits.add("child in another file");
      return;
    }
  }

  private boolean isTiedToItsFile(EObject child, List<EObject> all) {
    for (EObject source : all) {
      for (EReference reference : source.eClass().getEAllReferences()) {
        if (reference.isContainment() || Links.mayCrossFiles(style, reference)) continue;
        for (Object target : Links.targets(source, reference)) {
          if (EcoreUtil.isAncestor(child, source) != EcoreUtil.isAncestor(child, (EObject) target)) return true;
        }
      }
    }
    return false;
  }

  /** Interleaves the entries, and puts text between those of mixed content. */
  private void arrangeFeatureMaps(EObject object) {
    for (EAttribute attribute : object.eClass().getEAllAttributes()) {
      if (!FeatureMapUtil.isFeatureMap(attribute) || attribute.isDerived()) continue;
      if (XML.getFeatureKind(attribute) == ExtendedMetaData.ATTRIBUTE_WILDCARD_FEATURE) continue;
      FeatureMap map = (FeatureMap) object.eGet(attribute);
      for (int i = 1; i < map.size(); i++) map.move(dice.between(0, i), i);
      // EMF adds a forward link late, which would shift the index of what follows it.
      for (int i = map.size() - 1; i >= 0; i--) {
        if (Contents.isLink(map.get(i))) map.move(map.size() - 1, i);
      }
      if (attribute != XML.getMixedFeature(object.eClass()) || !style.has("xml-names")) continue;
      if (XML.isDocumentRoot(object.eClass())) {
        if (dice.percent(15)) FeatureMapUtil.addComment(map, 0, " before the root ");
        continue;
      }
      for (int gap = map.size(); gap >= 0; gap--) {
        if (dice.percent(50)) addText(map, gap);
      }
    }
  }

  private void addText(FeatureMap mixed, int index) {
    sample.traits.add("mixed text");
    switch (dice.between(0, 7)) {
      case 0 -> FeatureMapUtil.addComment(mixed, index, " a <comment> ");
      case 1 -> FeatureMapUtil.addCDATA(mixed, index, "if (a < b && c) ");
      case 2 -> FeatureMapUtil.addProcessingInstruction(mixed, index, "tool", "a=\"b\"");
      default -> FeatureMapUtil.addText(mixed, index,
          style.has("cdata") ? "words" : dice.oneOf("some words", " ", "\n  ", "a < b & c", "é", "42"));
    }
  }
}
