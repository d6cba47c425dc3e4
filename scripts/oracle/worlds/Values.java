import java.util.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.util.*;

/** Draws the values of attributes, from those that the style of the file can carry. */
final class Values {
  private static final ExtendedMetaData XML = ExtendedMetaData.INSTANCE;

  private final Sample sample;
  private final Dice dice;
  private final Set<String> usedIDs = new HashSet<>();

  Values(Sample sample) {
    this.sample = sample;
    dice = sample.dice;
  }

  static boolean admitsNull(EAttribute attribute) {
    return !(attribute.getEType() instanceof EEnum) && !attribute.getEType().getInstanceClass().isPrimitive();
  }

  void fill(EObject object, EAttribute attribute) {
    if (attribute.isID()) {
      if (attribute.isRequired() || dice.percent(80)) setID(object, attribute);
      return;
    }
    if (sample.style.has("xml-names") && !sample.style.ignoresHref() && XML.getName(attribute).equals("href")) return;
    // Simple content that is absent is read as the empty text.
    int count = XML.getFeatureKind(attribute) == ExtendedMetaData.SIMPLE_FEATURE ? 1 : sample.drawCount(attribute);
    List<String> texts = new ArrayList<>();
    for (int n = 0; n < count; n++) {
      boolean nil = admitsNull(attribute) && sample.canBeNil(attribute) && dice.percent(12);
      Object value = nil ? null : draw(attribute);
      String text = nil ? null : EcoreUtil.convertToString(attribute.getEAttributeType(), value);
      if (attribute.isUnique() && texts.contains(text)) continue;
      texts.add(text);
      if (nil) sample.traits.add("nil value");
      sample.add(object, attribute, value);
    }
    if (count == 0) sample.maybeSetToNothing(object, attribute);
  }

  Object draw(EAttribute attribute) {
    EDataType type = attribute.getEAttributeType();
    boolean inLinks = sample.metamodel.isKey(attribute);
    boolean builtIn = !sample.metamodel.packages.contains(type.getEPackage());
    sample.traits.add(builtIn ? type.getName() : type.getName().replaceAll("\\d", ""));
    for (Object value : dice.shuffled(sample.metamodel.literals.of(type))) {
      String text = EcoreUtil.convertToString(type, value);
      if (sample.style.carries(text) && (!inLinks || sample.style.carriesUnescaped(text))) return value;
    }
    throw new Discard("no value fits the encoding", type.getName());
  }

  private void setID(EObject object, EAttribute attribute) {
    EDataType type = attribute.getEAttributeType();
    List<Object> choices = new ArrayList<>(dice.shuffled(sample.metamodel.literals.of(type)));
    if (attribute.isRequired()) choices.add("id" + usedIDs.size());
    for (Object value : choices) {
      String text = EcoreUtil.convertToString(type, value);
      if (sample.style.carries(text) && worksAsID(text) && usedIDs.add(text)) {
        object.eSet(attribute, value);
        sample.traits.add("iD of " + type.getName().replaceAll("\\d", ""));
        return;
      }
    }
  }

  /** EMF writes an iD into links as it is, where many characters mean something else. */
  private boolean worksAsID(String text) {
    if (text.isEmpty() || text.startsWith("/") || text.endsWith("?")) return false;
    if (sample.allHaveXmiIDs) return true;
    return sample.style.carriesUnescaped(text) && text.chars().noneMatch(c -> c <= ' ' || "#:<>&\"".indexOf(c) >= 0);
  }
}
