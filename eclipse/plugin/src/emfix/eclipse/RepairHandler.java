package emfix.eclipse;

import com.google.gson.JsonObject;
import java.util.List;
import org.eclipse.core.commands.AbstractHandler;
import org.eclipse.core.commands.ExecutionEvent;
import org.eclipse.core.resources.IResource;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.core.runtime.IProgressMonitor;
import org.eclipse.core.runtime.IStatus;
import org.eclipse.core.runtime.Status;
import org.eclipse.core.runtime.jobs.IJobFunction;
import org.eclipse.core.runtime.jobs.Job;
import org.eclipse.jface.window.Window;

/** The command <i>Repair Model</i>. */
public final class RepairHandler extends AbstractHandler {
  private static final String LABEL = "Repair Model";

  @Override
  public Object execute(ExecutionEvent event) {
    List<IResource> selected = Workbench.selection(event);
    if (selected.isEmpty()) {
      Workbench.tell("Select a model, a folder or a project first.");
      return null;
    }
    IJobFunction work = monitor -> plan(selected, monitor);
    Job job = Job.create("Working out repairs", work);
    job.setUser(true);
    job.schedule();
    return null;
  }

  private static IStatus plan(List<IResource> selected, IProgressMonitor monitor) {
    try {
      JsonObject sure = Repairs.ofAll(selected, true, monitor);
      JsonObject all = Repairs.ofAll(selected, false, monitor);
      Workbench.later(() -> {
        PreviewDialog dialog = new PreviewDialog(Workbench.shell(), sure, all);
        if (dialog.open() == Window.OK) {
          Workbench.apply(LABEL, dialog.chosen());
        }
      });
      return Status.OK_STATUS;
    } catch (CoreException refusal) {
      return Workbench.refused(refusal);
    }
  }
}
