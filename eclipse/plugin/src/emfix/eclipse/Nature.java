package emfix.eclipse;

import java.util.ArrayList;
import java.util.List;
import org.eclipse.core.resources.ICommand;
import org.eclipse.core.resources.IProject;
import org.eclipse.core.resources.IProjectDescription;
import org.eclipse.core.resources.IProjectNature;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.core.runtime.IProgressMonitor;

/** Marks the projects that emfix checks, and gives them its builder. */
public final class Nature implements IProjectNature {
  public static final String ID = Plugin.ID + ".nature";

  private IProject project;

  public static void setEnabled(IProject project, boolean isEnabled, IProgressMonitor monitor) throws CoreException {
    IProjectDescription description = project.getDescription();
    List<String> natures = new ArrayList<>(List.of(description.getNatureIds()));
    natures.remove(ID);
    if (isEnabled) {
      natures.add(ID);
    }
    description.setNatureIds(natures.toArray(String[]::new));
    project.setDescription(description, monitor);
  }

  @Override
  public void configure() throws CoreException {
    setBuilder(true);
  }

  @Override
  public void deconfigure() throws CoreException {
    setBuilder(false);
    Markers.clear(project);
    Markers.showFailure(project, null);
  }

  private void setBuilder(boolean isWanted) throws CoreException {
    IProjectDescription description = project.getDescription();
    List<ICommand> commands = new ArrayList<>(List.of(description.getBuildSpec()));
    commands.removeIf(command -> command.getBuilderName().equals(Builder.ID));
    if (isWanted) {
      ICommand command = description.newCommand();
      command.setBuilderName(Builder.ID);
      commands.add(command);
    }
    description.setBuildSpec(commands.toArray(ICommand[]::new));
    project.setDescription(description, null);
  }

  @Override
  public IProject getProject() {
    return project;
  }

  @Override
  public void setProject(IProject project) {
    this.project = project;
  }
}
