package emfix.eclipse;

import com.google.gson.JsonObject;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.eclipse.core.resources.IFile;
import org.eclipse.core.resources.IMarker;
import org.eclipse.core.resources.IProject;
import org.eclipse.core.resources.IResource;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.emf.common.util.URI;
import org.eclipse.emf.ecore.EValidator;

/** Turns a report into markers. */
public final class Markers {
  public static final String PROBLEM = Plugin.ID + ".problem";
  /** Says why there is no report. The workspace has one for each cause. */
  public static final String FAILURE = Plugin.ID + ".failure";

  /** These attributes have the same names as in the report, and find the problem again. */
  public static final String RULE = "rule";
  static final String OBJECT = "object";
  static final String FEATURE = "feature";

  private static final Map<IProject, String> FAILURES = new ConcurrentHashMap<>();

  private Markers() {}

  static void clear(IProject project) throws CoreException {
    project.deleteMarkers(PROBLEM, false, IResource.DEPTH_INFINITE);
  }

  static void show(IProject project, JsonObject report) throws CoreException {
    clear(project);
    for (JsonObject entry : Json.objects(report, "files")) {
      for (IFile file : Places.files(Json.text(entry, "uri"))) {
        if (file.getProject().equals(project) && file.exists() && !file.isDerived(IResource.CHECK_ANCESTORS)) {
          showFile(file, entry);
        }
      }
    }
    for (var note : report.getAsJsonArray("notes")) {
      mark(project, IMarker.SEVERITY_INFO, note.getAsString(), new HashMap<>());
    }
  }

  private static void showFile(IFile file, JsonObject entry) throws CoreException {
    for (JsonObject problem : Json.objects(entry, "problems")) {
      Map<String, Object> attributes = new HashMap<>();
      for (String name : new String[] {RULE, OBJECT, FEATURE}) {
        attributes.computeIfAbsent(name, key -> Json.text(problem, key));
      }
      if (problem.has("line") && problem.get("line").getAsInt() > 0) {
        attributes.put(IMarker.LINE_NUMBER, problem.get("line").getAsInt());
      }
      if (attributes.get(OBJECT) instanceof String fragment) {
        URI resource = URI.createPlatformResourceURI(file.getFullPath().toString(), true);
        attributes.put(EValidator.URI_ATTRIBUTE, resource.appendFragment(fragment).toString());
      }
      boolean isError = "error".equals(Json.text(problem, "severity"));
      mark(file, isError ? IMarker.SEVERITY_ERROR : IMarker.SEVERITY_WARNING, Json.text(problem, "message"), attributes);
    }
    if (entry.has("missing")) {
      String why = Json.text(entry.getAsJsonObject("missing"), "message");
      mark(file, IMarker.SEVERITY_INFO, "checked only for links: " + why, new HashMap<>());
    }
    if (entry.has("more")) {
      String message = "and " + entry.get("more") + " more problems, which `emfix check` lists";
      mark(file, IMarker.SEVERITY_WARNING, message, new HashMap<>());
    }
  }

  private static void mark(IResource resource, int severity, String message, Map<String, Object> attributes)
      throws CoreException {
    attributes.put(IMarker.SEVERITY, severity);
    attributes.put(IMarker.MESSAGE, message);
    // Eclipse refuses an attribute of more than 64 kB.
    attributes.replaceAll((name, value) ->
        value instanceof String text && text.length() > 20_000 ? text.substring(0, 20_000) : value);
    resource.createMarker(PROBLEM, attributes);
  }

  /** With null, this project has none. Those of the others stay. */
  static void showFailure(IProject project, String message) throws CoreException {
    FAILURES.compute(project, (key, old) -> message);
    showFailures();
  }

  /** Shows those of the projects that are still open. */
  static void showFailures() throws CoreException {
    FAILURES.keySet().removeIf(failed -> !failed.isOpen());
    Places.root().deleteMarkers(FAILURE, false, IResource.DEPTH_ZERO);
    for (String cause : Set.copyOf(FAILURES.values())) {
      Places.root().createMarker(FAILURE, Map.of(IMarker.SEVERITY, IMarker.SEVERITY_ERROR, IMarker.MESSAGE, cause));
    }
  }
}
