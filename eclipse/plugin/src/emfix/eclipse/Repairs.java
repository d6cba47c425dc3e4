package emfix.eclipse;

import com.google.gson.JsonObject;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.eclipse.core.resources.IMarker;
import org.eclipse.core.resources.IResource;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.core.runtime.IProgressMonitor;

/** Asks the server for repairs. Nothing here needs the workbench, or writes a file. */
public final class Repairs {
  private static final int ALTERNATIVES = 8;

  private Repairs() {}

  /** What {@code emfix repair} would do. */
  public static JsonObject ofAll(List<IResource> resources, boolean onlySure, IProgressMonitor monitor)
      throws CoreException {
    List<String> uris = resources.stream().map(Places::uri).toList();
    return Server.ask("emfix/workspaceRepair", Json.object("uris", uris, "sure", onlySure), monitor);
  }

  /** The ways to repair one problem, the sure ones first. */
  public static List<JsonObject> ofProblem(IMarker marker, IProgressMonitor monitor) throws CoreException {
    JsonObject params = Json.object(
        "textDocument", Json.object("uri", Places.uri(marker.getResource())),
        "object", marker.getAttribute(Markers.OBJECT, null),
        "rule", marker.getAttribute(Markers.RULE, null),
        "feature", marker.getAttribute(Markers.FEATURE, null),
        "limit", ALTERNATIVES,
        "changes", true);
    List<JsonObject> problems = Json.objects(Server.ask("emfix/alternatives", params, monitor), "problems");
    // One feature can have several problems of a kind, which only their messages tell apart.
    String message = marker.getAttribute(IMarker.MESSAGE, "");
    if (problems.stream().anyMatch(problem -> message.equals(Json.text(problem, "message")))) {
      problems.removeIf(problem -> !message.equals(Json.text(problem, "message")));
    }
    List<JsonObject> all = problems.isEmpty() ? new ArrayList<>() : Json.objects(problems.get(0), "alternatives");
    all.sort(Comparator.comparing(alternative -> !isSure(alternative)));
    return all;
  }

  static boolean isSure(JsonObject editOrAlternative) {
    return editOrAlternative.get("sure").getAsBoolean();
  }
}
