package emfix.eclipse;

import java.io.File;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.eclipse.core.resources.IFile;
import org.eclipse.core.resources.IProject;
import org.eclipse.core.resources.IResource;
import org.eclipse.core.resources.IWorkspaceRoot;
import org.eclipse.core.resources.ResourcesPlugin;
import org.eclipse.core.runtime.FileLocator;
import org.eclipse.core.runtime.IExtension;
import org.eclipse.core.runtime.IExtensionPoint;
import org.eclipse.core.runtime.IPath;
import org.eclipse.core.runtime.Platform;
import org.osgi.framework.Bundle;

/** Where Eclipse's resources and registered metamodels are on the disk. */
final class Places {
  private static final List<String> REGISTRIES = List.of("generated_package", "dynamic_package", "uri_mapping");

  private Places() {}

  static IWorkspaceRoot root() {
    return ResourcesPlugin.getWorkspace().getRoot();
  }

  static String uri(IResource resource) {
    // `toASCIIString` would join a letter and its accent, and so name another file.
    return resource.getLocation().toFile().toURI().toString();
  }

  static File local(URI uri) {
    // Java has the host of a network share in the path.
    return new File(uri.getAuthority() == null ? uri.getPath() : "//" + uri.getAuthority() + uri.getPath());
  }

  /** The resources of a file, of which nested projects make several. */
  static List<IFile> files(String uri) {
    List<IFile> files = new ArrayList<>();
    for (IFile file : root().findFilesForLocationURI(local(URI.create(uri)).toURI())) {
      if (file.getProject().isOpen()) {
        files.add(file);
      }
    }
    return files;
  }

  /** The projects in the workspace's own folder are given as that one folder, so that links among them are kept. */
  static Set<String> folders() {
    Set<String> folders = new TreeSet<>();
    for (IProject project : root().getProjects()) {
      IPath location = project.getLocation();
      if (project.isOpen() && location != null) {
        folders.add(uri(root().getLocation().isPrefixOf(location) ? root() : project));
      }
    }
    return folders;
  }

  /** The jars and folders of the running bundles that register a package or a URI mapping. */
  static Set<String> installedMetamodels() {
    Set<String> places = new TreeSet<>();
    for (String registry : REGISTRIES) {
      IExtensionPoint point = Platform.getExtensionRegistry().getExtensionPoint("org.eclipse.emf.ecore", registry);
      for (IExtension extension : point == null ? new IExtension[0] : point.getExtensions()) {
        Bundle bundle = Platform.getBundle(extension.getContributor().getName());
        if (bundle != null) {
          FileLocator.getBundleFileLocation(bundle).ifPresent(file -> places.add(file.getAbsolutePath()));
        }
      }
    }
    return places;
  }
}
