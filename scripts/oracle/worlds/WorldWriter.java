import java.io.*;
import java.nio.file.*;
import java.util.*;
import java.util.zip.*;
import org.eclipse.emf.ecore.*;
import org.eclipse.emf.ecore.resource.*;
import org.eclipse.emf.ecore.xmi.*;

/** Has EMF save worlds, and keeps what it then loads as valid and unchanged. */
final class WorldWriter {
  private static final int SAMPLES_PER_WORLD = 5;

  private final Path root;
  private final Census census = new Census();
  private final List<String> entries = new ArrayList<>();
  private int fileCount;

  WorldWriter(Path root) {
    this.root = root;
  }

  /** Each world has dice of its own, so a longer run starts with the worlds of a shorter one. */
  void write(long seed, int wantedFiles) throws IOException {
    for (int n = 0; fileCount < wantedFiles; n++) {
      if (n > wantedFiles + 100) throw new IllegalStateException("all is discarded: " + census.json());
      writeWorld(root.resolve("w" + n), new Dice(seed, n));
    }
    Files.writeString(root.resolve("manifest.json"),
        "{\"samples\":[\n" + String.join(",\n", entries) + "],\n" + census.json() + "}\n");
  }

  private void writeWorld(Path world, Dice dice) throws IOException {
    try {
      writeMetamodel(world.resolve(Metamodel.FOLDER), dice);
    } catch (Discard why) {
      discard(List.of("metamodel"), world, why);
      return;
    }
    Metamodel metamodel = new Metamodel(world);
    for (int n = 0; n < SAMPLES_PER_WORLD; n++) {
      Sample sample = new Sample(dice, metamodel);
      Path folder = world.resolve("s" + n);
      try {
        writeSample(folder, sample);
      } catch (RuntimeException why) {
        // EMF also throws while a model is built, and the census shows it if that is frequent.
        discard(sample.traits, folder, why);
      }
    }
    Metamodel.unregister(metamodel.packages);
  }

  private void writeMetamodel(Path folder, Dice dice) {
    Style style = Style.of(List.of("encoding=UTF-8"));
    style.enterTimeZone();
    Sketch sketch = new Sketch(dice);
    if (dice.percent(50)) new SchemaMetamodel(sketch).draw();
    else new PlainMetamodel(sketch).draw();

    ResourceSet set = Metamodel.resourceSet(style);
    for (EPackage ePackage : sketch.packages) {
      if (ePackage.getESuperPackage() != null) continue;
      set.createResource(EmfOracle.uri(folder.resolve(ePackage.getName() + ".ecore"))).getContents().add(ePackage);
    }
    try {
      List<String> names = save(folder, style, List.copyOf(set.getResources()));
      keep(folder, style, names, loadValid(folder, style, names), List.of("metamodel"));
    } finally {
      Metamodel.unregister(sketch.packages);
    }
  }

  private void writeSample(Path folder, Sample sample) {
    sample.style.enterTimeZone();
    List<Resource> files = new Documents(sample, folder).draw();
    List<String> names = save(folder, sample.style, files);
    List<Resource> loaded = loadValid(folder, Style.of(sample.style.words()), names);
    for (int i = 0; i < files.size(); i++) {
      List<String> before = Contents.describe(files.get(i));
      List<String> after = Contents.describe(loaded.get(i));
      int line = Arrays.mismatch(before.toArray(), after.toArray());
      if (line < 0) continue;
      boolean inBoth = line < before.size() && line < after.size();
      throw new Discard("read back otherwise", inBoth ? before.get(line) + " became " + after.get(line) : "length");
    }
    keep(folder, sample.style, names, loaded, sample.traits);
  }

  private static List<String> save(Path folder, Style style, List<Resource> files) {
    List<String> names = new ArrayList<>();
    for (Resource file : files) {
      Path path = Path.of(file.getURI().toFileString());
      try {
        file.save(style.prepareToSave((XMLResource) file));
        if (style.has("zip")) clearZipTime(path);
      } catch (IOException | RuntimeException e) {
        throw new Discard("not saved", e.toString());
      }
      names.add(folder.relativize(path).toString());
    }
    return names;
  }

  /** The time of saving would make equal seeds give different bytes. */
  private static void clearZipTime(Path path) throws IOException {
    try (ZipInputStream in = new ZipInputStream(new ByteArrayInputStream(Files.readAllBytes(path)));
        ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(path))) {
      ZipEntry entry = new ZipEntry(in.getNextEntry().getName());
      entry.setTimeLocal(java.time.LocalDateTime.of(2020, 1, 1, 0, 0));
      out.putNextEntry(entry);
      in.transferTo(out);
    }
  }

  private static List<Resource> loadValid(Path folder, Style style, List<String> names) {
    Verdict verdict = new Verdict(folder, style, names);
    if (!verdict.problems.isEmpty()) throw new Discard("refused", verdict.problems.get(0));
    return verdict.files;
  }

  private void keep(Path folder, Style style, List<String> names, List<Resource> loaded, Collection<String> traits) {
    List<String> files = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {
      List<EObject> objects = Contents.objectsOf(loaded.get(i));
      files.add("{\"name\":" + EmfOracle.quote(names.get(i)) + ",\"objects\":" + objects.size()
          + ",\"under_wildcards\":" + objects.stream().filter(Contents::isUnderWildcard).count() + "}");
    }
    entries.add("{\"world\":" + EmfOracle.quote(folder.getParent().getFileName().toString())
        + ",\"folder\":" + EmfOracle.quote(folder.getFileName().toString())
        + ",\"options\":" + style.words().stream().map(EmfOracle::quote).toList()
        + ",\"traits\":" + traits.stream().map(EmfOracle::quote).toList() + ",\"files\":" + files + "}");
    fileCount += names.size();
    census.keep(traits);
  }

  private void discard(Collection<String> traits, Path folder, RuntimeException why) throws IOException {
    String reason = why instanceof Discard ? why.getMessage() : why + " in " + why.getStackTrace()[0];
    // Paths and the hash codes in EMF's messages differ from run to run.
    reason = reason.replace(root + "/", "").replaceAll("Impl@\\p{XDigit}+", "Impl");
    census.discard(traits, root.relativize(folder).toString(), reason);
    if (!Files.exists(folder)) return;
    // It stays for a look, but outside the world, where no check comes across it.
    Path aside = root.resolve("discarded").resolve(root.relativize(folder));
    Files.createDirectories(aside.getParent());
    Files.move(folder, aside);
  }
}
