package emfix.eclipse;

import com.google.gson.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.eclipse.core.resources.IProject;
import org.eclipse.core.resources.IResource;
import org.eclipse.core.resources.IResourceDelta;
import org.eclipse.core.resources.IncrementalProjectBuilder;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.core.runtime.ICoreRunnable;
import org.eclipse.core.runtime.IProgressMonitor;
import org.eclipse.core.runtime.OperationCanceledException;
import org.eclipse.core.runtime.ProgressMonitorWrapper;
import org.eclipse.core.runtime.jobs.Job;

/** Checks a project whenever a file changes that could be a model or a metamodel of it. */
public final class Builder extends IncrementalProjectBuilder {
  public static final String ID = Plugin.ID + ".builder";

  static final Job CHECK_ALL = Job.create("Checking models", (ICoreRunnable) Builder::checkAll);

  /** A model may have any other extension. */
  private static final Set<String> CODE = Set.of("java", "class", "xtend", "xtendbin", "_trace");
  private static final int EDITED = IResourceDelta.CONTENT | IResourceDelta.REPLACED;

  static {
    // Only so does the job learn that it holds up a save.
    CHECK_ALL.setRule(Places.root());
    CHECK_ALL.setPriority(Job.BUILD);
  }

  /** The projects of the last build. One that is gone has no delta. */
  private List<IProject> known = List.of();

  @Override
  protected IProject[] build(int kind, Map<String, String> arguments, IProgressMonitor monitor) throws CoreException {
    // Its metamodels, and the targets of its links, may be in any project.
    IProject[] projects = Places.root().getProjects();
    if (getProject().getLocation() != null && (kind == FULL_BUILD || hasChanged(projects))) {
      check(monitor);
    }
    known = List.of(projects);
    return projects;
  }

  private void check(IProgressMonitor monitor) throws CoreException {
    // A build holds the workspace, so it gives way when the user wants to save.
    IProgressMonitor yielding = new ProgressMonitorWrapper(monitor) {
      @Override
      public boolean isCanceled() {
        return super.isCanceled() || isInterrupted() || CHECK_ALL.isBlocking();
      }
    };
    JsonObject report;
    try {
      report = Server.ask("emfix/workspaceProblems", Json.object("uris", List.of(Places.uri(getProject()))), yielding);
    } catch (OperationCanceledException cancelled) {
      forgetLastBuiltState();
      throw cancelled;
    } catch (CoreException failure) {
      forgetLastBuiltState();
      Markers.clear(getProject());
      Markers.showFailure(getProject(), failure.getMessage());
      return;
    }
    Markers.showFailure(getProject(), null);
    Markers.show(getProject(), report);
  }

  @Override
  protected void clean(IProgressMonitor monitor) throws CoreException {
    Markers.clear(getProject());
  }

  private boolean hasChanged(IProject[] projects) {
    for (IProject project : projects) {
      IResourceDelta delta = getDelta(project);
      if (delta == null ? project.isOpen() : matters(delta)) {
        return true;
      }
    }
    return !List.of(projects).containsAll(known);
  }

  private static boolean matters(IResourceDelta delta) {
    IResource resource = delta.getResource();
    if (resource.getType() == IResource.FILE) {
      boolean isCode = resource.getFileExtension() != null && CODE.contains(resource.getFileExtension());
      return !isCode && (delta.getKind() != IResourceDelta.CHANGED || (delta.getFlags() & EDITED) != 0);
    }
    for (IResourceDelta child : delta.getAffectedChildren()) {
      if (matters(child)) {
        return true;
      }
    }
    return false;
  }

  private static void checkAll(IProgressMonitor monitor) throws CoreException {
    Markers.showFailures();
    try {
      for (IProject project : Places.root().getProjects()) {
        if (project.isOpen() && project.hasNature(Nature.ID)) {
          project.build(FULL_BUILD, ID, null, monitor);
        }
      }
    } catch (OperationCanceledException cancelled) {
      // Unless the user has cancelled, it only gave way to a save.
      if (!monitor.isCanceled()) {
        CHECK_ALL.schedule(500);
      }
      throw cancelled;
    }
  }
}
