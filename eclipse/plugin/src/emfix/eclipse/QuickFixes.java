package emfix.eclipse;

import com.google.gson.JsonObject;
import java.lang.reflect.InvocationTargetException;
import java.util.ArrayList;
import java.util.List;
import org.eclipse.core.resources.IMarker;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.core.runtime.NullProgressMonitor;
import org.eclipse.jface.operation.IRunnableWithProgress;
import org.eclipse.swt.graphics.Image;
import org.eclipse.swt.widgets.Display;
import org.eclipse.ui.IMarkerResolution;
import org.eclipse.ui.IMarkerResolution2;
import org.eclipse.ui.IMarkerResolutionGenerator2;
import org.eclipse.ui.PlatformUI;

/** Offers the alternatives for a marker's problem. */
public final class QuickFixes implements IMarkerResolutionGenerator2 {
  /** This is asked for every marker that is drawn, so it must not go to the server. */
  @Override
  public boolean hasResolutions(IMarker marker) {
    return marker.getAttribute(Markers.OBJECT, null) != null;
  }

  @Override
  public IMarkerResolution[] getResolutions(IMarker marker) {
    List<JsonObject> alternatives = new ArrayList<>();
    IRunnableWithProgress ask = monitor -> {
      try {
        alternatives.addAll(hasResolutions(marker) ? Repairs.ofProblem(marker, monitor) : List.of());
      } catch (CoreException refusal) {
        throw new InvocationTargetException(refusal);
      }
    };
    try {
      if (Display.getCurrent() == null) {
        ask.run(new NullProgressMonitor());
      } else {
        // This keeps the workbench drawing, and offers to cancel.
        PlatformUI.getWorkbench().getProgressService().busyCursorWhile(ask);
      }
    } catch (InvocationTargetException refusal) {
      return new IMarkerResolution[] {new Refusal(refusal.getCause().getMessage())};
    } catch (InterruptedException cancelled) {
      return new IMarkerResolution[0];
    }
    return alternatives.stream().map(Fix::new).toArray(IMarkerResolution[]::new);
  }

  /** Shows in the list why there is nothing to choose. */
  private record Refusal(String why) implements IMarkerResolution {
    @Override
    public String getLabel() {
      return "No quick fix: " + why;
    }

    @Override
    public void run(IMarker marker) {
      Workbench.tell(why);
    }
  }

  private record Fix(JsonObject alternative) implements IMarkerResolution2 {
    @Override
    public String getLabel() {
      return (Repairs.isSure(alternative) ? "Sure: " : "Guess: ") + Json.text(alternative, "description");
    }

    /** Eclipse shows this as HTML. */
    @Override
    public String getDescription() {
      List<String> lines = new ArrayList<>();
      for (JsonObject edit : Json.objects(alternative, "edits")) {
        lines.add(Json.text(edit, "message"));
      }
      for (JsonObject problem : Json.objects(alternative, "causes")) {
        lines.add("Causes: " + Json.text(problem, "message"));
      }
      return String.join("\n", lines).replace("&", "&amp;").replace("<", "&lt;").replace("\n", "<br>");
    }

    @Override
    public Image getImage() {
      return null;
    }

    @Override
    public void run(IMarker marker) {
      Workbench.apply("Quick Fix", alternative);
    }
  }
}
