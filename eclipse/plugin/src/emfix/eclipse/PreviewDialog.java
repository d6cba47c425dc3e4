package emfix.eclipse;

import com.google.gson.JsonObject;
import java.util.List;
import org.eclipse.core.resources.IFile;
import org.eclipse.jface.dialogs.Dialog;
import org.eclipse.jface.dialogs.IDialogConstants;
import org.eclipse.jface.layout.GridDataFactory;
import org.eclipse.jface.resource.JFaceResources;
import org.eclipse.swt.SWT;
import org.eclipse.swt.custom.SashForm;
import org.eclipse.swt.custom.StyledText;
import org.eclipse.swt.graphics.Color;
import org.eclipse.swt.widgets.Button;
import org.eclipse.swt.widgets.Composite;
import org.eclipse.swt.widgets.Control;
import org.eclipse.swt.widgets.Label;
import org.eclipse.swt.widgets.Shell;
import org.eclipse.swt.widgets.Table;
import org.eclipse.swt.widgets.TableColumn;
import org.eclipse.swt.widgets.TableItem;

/** Lists the edits of a repair above their diff. It starts with the sure ones alone. */
final class PreviewDialog extends Dialog {
  /** More rows would make the dialog slow to open. The diff has all edits. */
  private static final int MOST_ROWS = 2000;

  private final JsonObject sure;
  private final JsonObject all;
  private boolean guesses;
  private Label summary;
  private Table table;
  private StyledText diff;

  PreviewDialog(Shell parent, JsonObject sure, JsonObject all) {
    super(parent);
    this.sure = sure;
    this.all = all;
  }

  JsonObject chosen() {
    return guesses ? all : sure;
  }

  @Override
  protected boolean isResizable() {
    return true;
  }

  @Override
  protected void configureShell(Shell shell) {
    super.configureShell(shell);
    shell.setText("Repair Model");
  }

  @Override
  protected Control createDialogArea(Composite parent) {
    Composite area = (Composite) super.createDialogArea(parent);
    summary = new Label(area, SWT.NONE);
    GridDataFactory.fillDefaults().grab(true, false).applyTo(summary);
    SashForm sash = new SashForm(area, SWT.VERTICAL);
    GridDataFactory.fillDefaults().grab(true, true).hint(960, 460).applyTo(sash);
    table = new Table(sash, SWT.BORDER | SWT.FULL_SELECTION);
    table.setHeaderVisible(true);
    for (String title : List.of("Kind", "File", "Edit, or problem that is left")) {
      new TableColumn(table, SWT.NONE).setText(title);
    }
    diff = new StyledText(sash, SWT.BORDER | SWT.READ_ONLY | SWT.V_SCROLL | SWT.H_SCROLL);
    diff.setFont(JFaceResources.getTextFont());
    diff.addLineBackgroundListener(event -> event.lineBackground = background(event.lineText));
    Button guess = new Button(area, SWT.CHECK);
    guess.setText("Also make the &guesses");
    guess.addListener(SWT.Selection, event -> {
      guesses = guess.getSelection();
      fill();
    });
    return area;
  }

  /** A tint of the theme's own background, so that a dark one stays readable. */
  private Color background(String line) {
    boolean isAdded = line.startsWith("+") && !line.startsWith("+++");
    if (!isAdded && !(line.startsWith("-") && !line.startsWith("---"))) {
      return null;
    }
    Color base = diff.getBackground();
    int red = (base.getRed() * 5 + (isAdded ? 0 : 255)) / 6;
    int green = (base.getGreen() * 5 + (isAdded ? 200 : 0)) / 6;
    return new Color(red, green, base.getBlue() * 5 / 6);
  }

  @Override
  protected void createButtonsForButtonBar(Composite parent) {
    createButton(parent, IDialogConstants.OK_ID, "&Repair", true);
    createButton(parent, IDialogConstants.CANCEL_ID, IDialogConstants.CANCEL_LABEL, false);
    fill();
  }

  private void fill() {
    table.removeAll();
    int edits = 0;
    int left = 0;
    for (JsonObject file : Json.objects(chosen(), "files")) {
      List<IFile> resources = Places.files(Json.text(file, "uri"));
      String name = resources.isEmpty() ? Json.text(file, "path") : resources.get(0).getProjectRelativePath().toString();
      for (JsonObject edit : Json.objects(file, "edits")) {
        addRow(Repairs.isSure(edit) ? "sure" : "guess", name, Json.text(edit, "message"));
        edits++;
      }
      for (JsonObject problem : Json.objects(file, "problems")) {
        String why = problem.has("unrepaired") ? ": " + Json.text(problem.getAsJsonObject("unrepaired"), "message") : "";
        addRow("left", name, Json.text(problem, "message") + why);
        left++;
      }
      left += file.has("more") ? file.get("more").getAsInt() : 0;
    }
    for (TableColumn column : table.getColumns()) {
      column.pack();
    }
    summary.setText("Edits: " + edits + ". Problems left: " + left + ".");
    diff.setText(Json.text(chosen(), "diff"));
    getButton(IDialogConstants.OK_ID).setEnabled(!Json.objects(chosen(), "changes").isEmpty());
  }

  private void addRow(String... cells) {
    if (table.getItemCount() < MOST_ROWS) {
      new TableItem(table, SWT.NONE).setText(cells);
    }
  }
}
