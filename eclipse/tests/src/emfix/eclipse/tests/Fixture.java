package emfix.eclipse.tests;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import emfix.eclipse.Markers;
import java.io.ByteArrayInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.eclipse.core.resources.IFile;
import org.eclipse.core.resources.IMarker;
import org.eclipse.core.resources.IProject;
import org.eclipse.core.resources.IProjectDescription;
import org.eclipse.core.resources.IResource;
import org.eclipse.core.resources.IWorkspace;
import org.eclipse.core.resources.ResourcesPlugin;
import org.eclipse.core.runtime.jobs.Job;

/** Projects, files and markers for both tests. Texts are Latin-1, so that each character is one byte. */
final class Fixture {
  /** Where the results go that the script hands to EMF. */
  static final Path OUTPUT = Path.of(System.getProperty("emfix.output"));
  static final List<String> BROKEN = List.of("dangling-link", "missing-opposite", "too-few-values");
  /** Far beyond any real wait: it only turns a hang into a failure. */
  private static final int HANG_SECONDS = 90;

  private Fixture() {}

  static IWorkspace workspace() {
    return ResourcesPlugin.getWorkspace();
  }

  static String sample(String name) throws Exception {
    return Files.readString(Path.of(System.getProperty("emfix.samples"), name), ISO_8859_1);
  }

  /** Without a folder, it is in the workspace's. */
  static IProject project(String name, Path folder) throws Exception {
    IProject project = workspace().getRoot().getProject(name);
    IProjectDescription description = workspace().newProjectDescription(name);
    description.setLocationURI(folder == null ? null : folder.toUri());
    project.create(description, null);
    project.open(null);
    return project;
  }

  static IFile save(IFile file, String text) throws Exception {
    ByteArrayInputStream bytes = new ByteArrayInputStream(text.getBytes(ISO_8859_1));
    if (file.exists()) {
      file.setContents(bytes, true, false, null);
    } else {
      file.create(bytes, true, null);
    }
    return file;
  }

  static String read(IFile file) throws Exception {
    return Files.readString(Path.of(file.getLocationURI()), ISO_8859_1);
  }

  static List<IMarker> markers(IResource resource, String type) throws Exception {
    return List.of(resource.findMarkers(type, true, IResource.DEPTH_INFINITE));
  }

  static IMarker marker(IFile file, String rule) throws Exception {
    return markers(file, Markers.PROBLEM).stream()
        .filter(marker -> rule.equals(marker.getAttribute(Markers.RULE, "")))
        .findFirst()
        .orElseThrow();
  }

  /** Waits until the builder has left markers with just these rules, which are in alphabetical order. */
  static void awaitRules(IResource resource, List<String> rules) throws Exception {
    await(rules, () -> {
      Job.getJobManager().join(ResourcesPlugin.FAMILY_AUTO_BUILD, null);
      return markers(resource, Markers.PROBLEM).stream().map(own -> own.getAttribute(Markers.RULE, "")).sorted().toList();
    });
  }

  static void await(Object expected, Callable<?> actual) throws Exception {
    long start = System.nanoTime();
    while (!expected.equals(actual.call()) && System.nanoTime() - start < TimeUnit.SECONDS.toNanos(HANG_SECONDS)) {
      Thread.sleep(50);
    }
    equal(expected, actual.call());
  }

  static void equal(Object expected, Object actual) {
    if (!Objects.equals(expected, actual)) {
      throw new AssertionError("expected " + expected + ", but it is " + actual);
    }
  }

  static void has(String text, String... words) {
    if (!Arrays.stream(words).allMatch(text::contains)) {
      throw new AssertionError("expected " + List.of(words) + " in " + text);
    }
  }

  static void passed(String what) {
    System.out.println("passed: " + what);
  }
}
