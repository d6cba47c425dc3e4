import java.io.*;
import java.nio.file.*;
import java.util.*;
import java.util.stream.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.impl.*;
import org.eclipse.emf.ecore.resource.*;
import org.eclipse.emf.ecore.resource.impl.*;
import org.eclipse.emf.ecore.util.*;
import org.eclipse.emf.ecore.xmi.impl.*;

/** The metamodel of a world, as plain dynamic EMF reads it from its files. */
final class Metamodel {
  static final String FOLDER = "metamodel";

  final List<EPackage> packages = new ArrayList<>();
  final List<EClass> classes = new ArrayList<>();
  final Literals literals = new Literals();

  Metamodel(Path world) throws IOException {
    ResourceSet set = resourceSet(new Style());
    try (Stream<Path> files = Files.list(world.resolve(FOLDER))) {
      for (Path file : files.sorted().toList()) {
        set.getResource(EmfOracle.uri(file), true).getAllContents().forEachRemaining(element -> {
          if (element instanceof EPackage ePackage) packages.add(ePackage);
          if (element instanceof EClass eClass) classes.add(eClass);
        });
      }
    }
    EcoreUtil.resolveAll(set);
    register(packages);
  }

  /** Dynamic EMF finds base types and the heads of substitution groups in the global registry alone. */
  static void register(List<EPackage> packages) {
    for (EPackage ePackage : packages) EPackage.Registry.INSTANCE.put(ePackage.getNsURI(), ePackage);
  }

  /** Worlds share namespaces, and one must not see the packages of another. */
  static void unregister(List<EPackage> packages) {
    for (EPackage ePackage : packages) EPackage.Registry.INSTANCE.remove(ePackage.getNsURI());
  }

  /** It opens local files only, and loads them as their style needs. */
  static ResourceSet resourceSet(Style style) {
    ResourceSet set = new ResourceSetImpl();
    set.setURIConverter(new ExtensibleURIConverterImpl(List.of(new FileURIHandlerImpl()), List.of()));
    Map<String, Object> factories = set.getResourceFactoryRegistry().getExtensionToFactoryMap();
    factories.put("ecore", new EcoreResourceFactoryImpl());
    factories.put("*", (Resource.Factory) style::createResource);
    set.getLoadOptions().putAll(style.loadOptions());
    return set;
  }

  EClass rootClass() {
    return (EClass) packages.get(0).getEClassifier(Sketch.ROOT_CLASS);
  }

  boolean isFromSchema() {
    return ExtendedMetaData.INSTANCE.getDocumentRoot(packages.get(0)) != null;
  }

  /** The elements and attributes that the document roots declare. */
  List<EStructuralFeature> globalFeatures() {
    List<EStructuralFeature> found = new ArrayList<>();
    for (EClass eClass : classes) {
      if (!ExtendedMetaData.INSTANCE.isDocumentRoot(eClass)) continue;
      for (EStructuralFeature feature : eClass.getEStructuralFeatures()) {
        if (ExtendedMetaData.INSTANCE.getNamespace(feature) != null) found.add(feature);
      }
    }
    return found;
  }

  boolean isKey(EAttribute attribute) {
    for (EClass eClass : classes) {
      for (EReference reference : eClass.getEReferences()) {
        if (reference.getEKeys().contains(attribute)) return true;
      }
    }
    return false;
  }

  /** EMF writes an unqualified element into a default namespace, and then cannot read it. */
  boolean allowsDefaultNamespace() {
    for (EClass eClass : classes) {
      for (EStructuralFeature element : ExtendedMetaData.INSTANCE.getElements(eClass)) {
        if (FeatureMapUtil.isFeatureMap(element)) continue;
        if (ExtendedMetaData.INSTANCE.getNamespace(element) == null) return false;
      }
    }
    return true;
  }

  boolean hasAsciiNames() {
    for (EClass eClass : classes) {
      if (!Style.isAscii(eClass.getName())) return false;
      for (EStructuralFeature feature : eClass.getEStructuralFeatures()) {
        if (!Style.isAscii(feature.getName())) return false;
      }
    }
    return true;
  }
}
