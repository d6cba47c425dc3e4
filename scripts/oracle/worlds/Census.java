import java.util.*;

/** Counts the draws that were kept and discarded. */
final class Census {
  private static final int ENOUGH_TO_TELL = 12;

  private final Map<String, Integer> kept = new TreeMap<>();
  private final Map<String, Integer> lost = new TreeMap<>();
  private final List<String> discards = new ArrayList<>();

  void keep(Collection<String> traits) {
    for (String trait : traits) kept.merge(trait, 1, Integer::sum);
  }

  void discard(Collection<String> traits, String place, String why) {
    for (String trait : traits) lost.merge(trait, 1, Integer::sum);
    discards.add(EmfOracle.quote(place + ": " + why));
  }

  /** As members of a JSON object. A trait is `starved` if most draws that have it are discarded. */
  String json() {
    List<String> starved = new ArrayList<>();
    lost.forEach((trait, count) -> {
      if (count >= ENOUGH_TO_TELL && count > kept.getOrDefault(trait, 0)) starved.add(EmfOracle.quote(trait));
    });
    return "\"discards\":[\n" + String.join(",\n", discards) + "],\n\"starved\":" + starved
        + ",\n\"kept_by_trait\":" + json(kept) + ",\n\"discarded_by_trait\":" + json(lost);
  }

  private static String json(Map<String, Integer> counts) {
    StringJoiner members = new StringJoiner(",", "{", "}");
    counts.forEach((trait, count) -> members.add(EmfOracle.quote(trait) + ":" + count));
    return members.toString();
  }
}
