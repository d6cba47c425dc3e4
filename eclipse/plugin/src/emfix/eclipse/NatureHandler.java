package emfix.eclipse;

import java.util.List;
import org.eclipse.core.commands.AbstractHandler;
import org.eclipse.core.commands.ExecutionEvent;
import org.eclipse.core.resources.IResource;
import org.eclipse.core.runtime.ICoreRunnable;
import org.eclipse.core.runtime.jobs.Job;

/** The commands <i>Enable emfix</i> and <i>Disable emfix</i>. */
public final class NatureHandler extends AbstractHandler {
  @Override
  public Object execute(ExecutionEvent event) {
    boolean enables = event.getCommand().getId().equals(Plugin.ID + ".enable");
    List<IResource> selected = Workbench.selection(event);
    ICoreRunnable work = monitor -> {
      for (IResource resource : selected) {
        Nature.setEnabled(resource.getProject(), enables, null);
      }
    };
    Job.create("Configuring emfix", work).schedule();
    return null;
  }
}
