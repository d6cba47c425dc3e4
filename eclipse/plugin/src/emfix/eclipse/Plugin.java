package emfix.eclipse;

import org.eclipse.core.resources.IResourceChangeEvent;
import org.eclipse.core.resources.IResourceChangeListener;
import org.eclipse.core.resources.IResourceDelta;
import org.eclipse.core.resources.ResourcesPlugin;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.core.runtime.IStatus;
import org.eclipse.core.runtime.Platform;
import org.eclipse.core.runtime.Status;
import org.eclipse.core.runtime.preferences.InstanceScope;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;

/** Ties the server's life to the bundle's. */
public final class Plugin implements BundleActivator {
  public static final String ID = "emfix.eclipse";
  /** The preference that has the path of the binary. */
  public static final String BINARY = "binary";

  /** A builder hears only of the projects that there were at its last build, and not of its own project's end. */
  private final IResourceChangeListener projectChanges = event -> {
    for (IResourceDelta project : event.getDelta().getAffectedChildren()) {
      if ((project.getKind() != IResourceDelta.CHANGED || (project.getFlags() & IResourceDelta.OPEN) != 0)
          && ResourcesPlugin.getWorkspace().isAutoBuilding()) {
        Builder.CHECK_ALL.schedule(500);
      }
    }
  };

  @Override
  public void start(BundleContext context) {
    ResourcesPlugin.getWorkspace().addResourceChangeListener(projectChanges, IResourceChangeEvent.POST_CHANGE);
    InstanceScope.INSTANCE.getNode(ID).addPreferenceChangeListener(event -> {
      Server.stop();
      Builder.CHECK_ALL.schedule();
    });
  }

  @Override
  public void stop(BundleContext context) {
    ResourcesPlugin.getWorkspace().removeResourceChangeListener(projectChanges);
    Builder.CHECK_ALL.cancel();
    Server.stop();
  }

  static CoreException failure(String message) {
    return new CoreException(new Status(IStatus.ERROR, ID, message));
  }

  static void log(IStatus status) {
    Platform.getLog(Plugin.class).log(status);
  }
}
