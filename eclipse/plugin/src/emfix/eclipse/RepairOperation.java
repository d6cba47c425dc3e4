package emfix.eclipse;

import com.google.gson.JsonObject;
import java.io.ByteArrayInputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.eclipse.core.commands.ExecutionException;
import org.eclipse.core.commands.operations.AbstractOperation;
import org.eclipse.core.resources.IFile;
import org.eclipse.core.resources.IResource;
import org.eclipse.core.resources.IWorkspace;
import org.eclipse.core.resources.IWorkspaceDescription;
import org.eclipse.core.resources.ResourcesPlugin;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.core.runtime.IAdaptable;
import org.eclipse.core.runtime.ICoreRunnable;
import org.eclipse.core.runtime.IProgressMonitor;
import org.eclipse.core.runtime.IStatus;
import org.eclipse.core.runtime.Status;

/** Writes all files of a repair or none, as one step of Eclipse's undo history. */
public class RepairOperation extends AbstractOperation {
  private final List<JsonObject> described;
  private final Supplier<List<UnsavedEditor>> unsaved;
  private final List<FileChange> changes = new ArrayList<>();

  /**
   * @param repair an answer or an alternative that has {@code changes}
   * @param unsaved is asked before each write
   */
  public RepairOperation(String label, JsonObject repair, Supplier<List<UnsavedEditor>> unsaved) {
    super(label);
    this.described = Json.objects(repair, "changes");
    this.unsaved = unsaved;
  }

  @Override
  public IStatus execute(IProgressMonitor monitor, IAdaptable info) throws ExecutionException {
    try {
      changes.clear();
      for (JsonObject change : described) {
        changes.add(FileChange.of(change));
      }
    } catch (CoreException refusal) {
      throw new ExecutionException(refusal.getMessage(), refusal);
    }
    return redo(monitor, info);
  }

  @Override
  public IStatus redo(IProgressMonitor monitor, IAdaptable info) throws ExecutionException {
    return apply(changes, monitor);
  }

  @Override
  public IStatus undo(IProgressMonitor monitor, IAdaptable info) throws ExecutionException {
    return apply(changes.stream().map(FileChange::reversed).toList(), monitor);
  }

  private IStatus apply(List<FileChange> all, IProgressMonitor monitor) throws ExecutionException {
    IWorkspace workspace = ResourcesPlugin.getWorkspace();
    // The UI thread is asked before the workspace is locked, since it may be waiting for that lock.
    List<UnsavedEditor> dirty = unsaved.get();
    ICoreRunnable work = inner -> {
      refuseIfUnsafe(all, dirty);
      writeWithHistory(all);
    };
    try {
      workspace.run(work, workspace.getRoot(), IWorkspace.AVOID_UPDATE, monitor);
    } catch (CoreException refusal) {
      throw new ExecutionException(refusal.getMessage(), refusal);
    }
    return Status.OK_STATUS;
  }

  private static void refuseIfUnsafe(List<FileChange> all, List<UnsavedEditor> dirty) throws CoreException {
    for (FileChange change : all) {
      IFile file = change.file();
      for (UnsavedEditor editor : dirty) {
        if (editor.mayHold(file)) {
          throw Plugin.failure(editor.title() + " has unsaved changes. Save it, and try again.");
        }
      }
      if (!ResourcesPlugin.getWorkspace().validateEdit(new IFile[] {file}, null).isOK()) {
        throw Plugin.failure(file.getFullPath() + " is read-only, so nothing was written.");
      } else if (!Arrays.equals(FileChange.read(file), change.before())) {
        throw FileChange.changed(file);
      }
    }
  }

  /** The local history leaves out a file above its limit, by default 1 MB, so that is lifted for these writes. */
  private static void writeWithHistory(List<FileChange> all) throws CoreException {
    long limit = ResourcesPlugin.getWorkspace().getDescription().getMaxFileStateSize();
    if (all.stream().allMatch(change -> change.before().length <= limit)) {
      write(all);
      return;
    }
    limitHistory(Integer.MAX_VALUE);
    try {
      write(all);
    } finally {
      limitHistory(limit);
    }
  }

  private static void limitHistory(long bytes) throws CoreException {
    IWorkspaceDescription description = ResourcesPlugin.getWorkspace().getDescription();
    description.setMaxFileStateSize(bytes);
    ResourcesPlugin.getWorkspace().setDescription(description);
  }

  private static void write(List<FileChange> all) throws CoreException {
    List<FileChange> begun = new ArrayList<>();
    try {
      for (FileChange change : all) {
        begun.add(change);
        set(change.file(), change.after());
      }
    } catch (CoreException failure) {
      for (FileChange change : begun) {
        try {
          set(change.file(), change.before());
        } catch (CoreException again) {
          // The local history still has the old text.
          Plugin.log(again.getStatus());
        }
      }
      throw failure;
    }
  }

  private static void set(IFile file, byte[] bytes) throws CoreException {
    file.setContents(new ByteArrayInputStream(bytes), IResource.FORCE | IResource.KEEP_HISTORY, null);
  }
}
