package emfix.eclipse;

import java.util.List;
import org.eclipse.core.resources.IFile;

/** An editor with unsaved changes. Its input is null if that is no file of the workspace. */
public record UnsavedEditor(String title, IFile input, boolean isText) {
  /** An editor of trees or diagrams also holds the files that its input links to, and does not say which. */
  boolean mayHold(List<IFile> files) {
    return !isText || files.contains(input);
  }
}
