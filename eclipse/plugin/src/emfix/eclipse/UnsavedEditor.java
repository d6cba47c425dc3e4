package emfix.eclipse;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import org.eclipse.core.resources.IFile;

/** An editor with unsaved changes. Its input is null if it does not say where that is. */
public record UnsavedEditor(String title, URI input, boolean isText) {
  /** An editor of trees or diagrams also holds the files that its input links to, and does not say which. */
  boolean mayHold(IFile file) {
    if (!isText || input == null) {
      return true;
    }
    try {
      // It may have the file by a symbolic link, or from outside the workspace.
      return "file".equals(input.getScheme()) && file.exists()
          && Files.isSameFile(Places.local(input).toPath(), file.getLocation().toFile().toPath());
    } catch (IOException absent) {
      return false;
    }
  }
}
