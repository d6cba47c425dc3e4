package emfix.eclipse;

import com.google.gson.JsonObject;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import org.eclipse.core.commands.ExecutionEvent;
import org.eclipse.core.commands.ExecutionException;
import org.eclipse.core.resources.IFile;
import org.eclipse.core.resources.IResource;
import org.eclipse.core.runtime.Adapters;
import org.eclipse.core.runtime.IAdaptable;
import org.eclipse.core.runtime.IProgressMonitor;
import org.eclipse.core.runtime.IStatus;
import org.eclipse.core.runtime.Status;
import org.eclipse.core.runtime.jobs.Job;
import org.eclipse.jface.dialogs.MessageDialog;
import org.eclipse.jface.text.ITextOperationTarget;
import org.eclipse.swt.widgets.Shell;
import org.eclipse.ui.IEditorInput;
import org.eclipse.ui.IEditorPart;
import org.eclipse.ui.IURIEditorInput;
import org.eclipse.ui.IWorkbenchPage;
import org.eclipse.ui.IWorkbenchWindow;
import org.eclipse.ui.PlatformUI;
import org.eclipse.ui.handlers.HandlerUtil;
import org.eclipse.ui.ide.ResourceUtil;
import org.eclipse.ui.ide.undo.WorkspaceUndoUtil;

/** What the commands and quick fixes need of the workbench. */
final class Workbench {
  private Workbench() {}

  /** The selected local resources, or else the file of the active editor. */
  static List<IResource> selection(ExecutionEvent event) {
    List<IResource> resources = new ArrayList<>();
    for (Object element : HandlerUtil.getCurrentStructuredSelection(event)) {
      resources.add(Adapters.adapt(element, IResource.class));
    }
    resources.removeIf(resource -> resource == null);
    IEditorInput input = HandlerUtil.getActiveEditorInput(event);
    if (resources.isEmpty() && input != null) {
      resources.add(ResourceUtil.getResource(input));
    }
    resources.removeIf(resource -> resource == null || !resource.isAccessible() || resource.getLocation() == null);
    return resources;
  }

  static Shell shell() {
    return PlatformUI.getWorkbench().getModalDialogShellProvider().getShell();
  }

  static void later(Runnable work) {
    if (PlatformUI.isWorkbenchRunning()) {
      PlatformUI.getWorkbench().getDisplay().asyncExec(work);
    }
  }

  static void tell(String message) {
    later(() -> MessageDialog.openInformation(shell(), "emfix", message));
  }

  /** Applies a repair in the background, as a step that <i>Edit &gt; Undo</i> takes back. */
  static void apply(String label, JsonObject repair) {
    RepairOperation operation = new Step(label, repair);
    operation.addContext(WorkspaceUndoUtil.getWorkspaceUndoContext());
    Job.create(label, monitor -> {
      try {
        return PlatformUI.getWorkbench().getOperationSupport().getOperationHistory().execute(operation, monitor, null);
      } catch (ExecutionException refusal) {
        return refused(refusal);
      }
    }).schedule();
  }

  /** Eclipse empties its undo history when an undo or a redo fails, but not when it is cancelled. */
  private static final class Step extends RepairOperation {
    Step(String label, JsonObject repair) {
      super(label, repair, Workbench::unsavedEditors);
    }

    @Override
    public IStatus undo(IProgressMonitor monitor, IAdaptable info) {
      try {
        return super.undo(monitor, info);
      } catch (ExecutionException refusal) {
        return refused(refusal);
      }
    }

    @Override
    public IStatus redo(IProgressMonitor monitor, IAdaptable info) {
      try {
        return super.redo(monitor, info);
      } catch (ExecutionException refusal) {
        return refused(refusal);
      }
    }
  }

  static IStatus refused(Exception refusal) {
    tell(refusal.getMessage());
    return Status.CANCEL_STATUS;
  }

  /** The editors that have unsaved changes. */
  private static List<UnsavedEditor> unsavedEditors() {
    List<UnsavedEditor> all = new ArrayList<>();
    PlatformUI.getWorkbench().getDisplay().syncExec(() -> {
      for (IWorkbenchWindow window : PlatformUI.getWorkbench().getWorkbenchWindows()) {
        for (IWorkbenchPage page : window.getPages()) {
          for (IEditorPart editor : page.getDirtyEditors()) {
            boolean isText = editor.getAdapter(ITextOperationTarget.class) != null;
            all.add(new UnsavedEditor(editor.getTitle(), location(editor.getEditorInput()), isText));
          }
        }
      }
    });
    return all;
  }

  private static URI location(IEditorInput input) {
    IFile file = ResourceUtil.getFile(input);
    if (file != null) {
      return file.getLocationURI();
    }
    return input instanceof IURIEditorInput outside ? outside.getURI() : null;
  }
}
