package emfix.eclipse;

import org.eclipse.core.runtime.preferences.InstanceScope;
import org.eclipse.jface.preference.FieldEditorPreferencePage;
import org.eclipse.jface.preference.FileFieldEditor;
import org.eclipse.ui.IWorkbench;
import org.eclipse.ui.IWorkbenchPreferencePage;
import org.eclipse.ui.preferences.ScopedPreferenceStore;

/** The path of the binary. All other settings are in a project's {@code emfix.toml}. */
public final class PreferencePage extends FieldEditorPreferencePage implements IWorkbenchPreferencePage {
  public PreferencePage() {
    super(GRID);
  }

  @Override
  public void init(IWorkbench workbench) {
    setPreferenceStore(new ScopedPreferenceStore(InstanceScope.INSTANCE, Plugin.ID));
    setDescription("Leave this empty to use the emfix of the plug-in, or else the one on the path.");
  }

  @Override
  protected void createFieldEditors() {
    addField(new FileFieldEditor(Plugin.BINARY, "&Binary:", true, getFieldEditorParent()));
  }
}
