import java.util.*;

/** Seeded choices. */
final class Dice {
  private final Random random;

  /** Neighbouring seeds of Random start alike, so they are scrambled first. */
  Dice(long seed, int stream) {
    random = new Random(new SplittableRandom(seed * 1_000_003 + stream).nextLong());
  }

  int between(int least, int most) {
    return least + random.nextInt(most - least + 1);
  }

  boolean percent(int chance) {
    return random.nextInt(100) < chance;
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  @SafeVarargs
  final <T> T oneOf(T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  <T> List<T> shuffled(Collection<T> items) {
    List<T> copy = new ArrayList<>(items);
    Collections.shuffle(copy, random);
    return copy;
  }
}
