package emfix.eclipse;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.util.ArrayList;
import java.util.List;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.core.runtime.FileLocator;
import org.eclipse.core.runtime.Platform;

/** Finds the emfix binary: by the preference, else in this bundle, else on the path. */
final class Binary {
  static final String HINT = "Set its path under Preferences > emfix.";
  private static final String NAME = Platform.OS_WIN32.equals(Platform.getOS()) ? "emfix.exe" : "emfix";

  private Binary() {}

  static File find() throws CoreException {
    String preferred = Platform.getPreferencesService().getString(Plugin.ID, Plugin.BINARY, "", null).strip();
    if (!preferred.isEmpty()) {
      return new File(preferred);
    }
    File bundled = bundled();
    if (bundled != null) {
      return bundled;
    }
    for (String folder : folders()) {
      File file = new File(folder, NAME);
      if (file.isAbsolute() && file.isFile() && file.canExecute()) {
        return file;
      }
    }
    throw Plugin.failure("emfix is not installed, or not on the path. " + HINT);
  }

  private static File bundled() throws CoreException {
    String system = Platform.getOS() + "-" + Platform.getOSArch();
    URL entry = Platform.getBundle(Plugin.ID).getEntry("bin/" + system + "/" + NAME);
    if (entry == null) {
      return null;
    }
    try {
      File file = new File(FileLocator.toFileURL(entry).getPath());
      // A jar keeps no permissions.
      file.setExecutable(true);
      return file;
    } catch (IOException error) {
      throw Plugin.failure("emfix cannot be unpacked from its bundle: " + error.getMessage() + ". " + HINT);
    }
  }

  /** A desktop often starts Eclipse without the folders that a shell's profile adds. */
  private static List<String> folders() {
    String path = System.getenv("PATH");
    List<String> folders = new ArrayList<>(List.of((path == null ? "" : path).split(File.pathSeparator)));
    folders.add(System.getProperty("user.home") + "/.cargo/bin");
    folders.add(System.getProperty("user.home") + "/.local/bin");
    return folders;
  }
}
