package emfix.eclipse.tests;

import static emfix.eclipse.tests.Fixture.BROKEN;
import static emfix.eclipse.tests.Fixture.OUTPUT;
import static emfix.eclipse.tests.Fixture.await;
import static emfix.eclipse.tests.Fixture.awaitRules;
import static emfix.eclipse.tests.Fixture.equal;
import static emfix.eclipse.tests.Fixture.has;
import static emfix.eclipse.tests.Fixture.marker;
import static emfix.eclipse.tests.Fixture.passed;
import static emfix.eclipse.tests.Fixture.read;
import static emfix.eclipse.tests.Fixture.sample;
import static emfix.eclipse.tests.Fixture.save;
import static emfix.eclipse.tests.Screen.awaitDialog;
import static emfix.eclipse.tests.Screen.begin;
import static emfix.eclipse.tests.Screen.click;
import static emfix.eclipse.tests.Screen.find;
import static emfix.eclipse.tests.Screen.onUi;
import static emfix.eclipse.tests.Screen.photograph;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.eclipse.core.resources.IFile;
import org.eclipse.core.resources.IProject;
import org.eclipse.core.resources.IResource;
import org.eclipse.jface.text.IDocument;
import org.eclipse.jface.text.ITextSelection;
import org.eclipse.jface.viewers.StructuredSelection;
import org.eclipse.swt.SWT;
import org.eclipse.swt.widgets.Event;
import org.eclipse.swt.widgets.Label;
import org.eclipse.swt.widgets.Menu;
import org.eclipse.swt.widgets.MenuItem;
import org.eclipse.swt.widgets.Shell;
import org.eclipse.swt.widgets.Table;
import org.eclipse.swt.widgets.TableItem;
import org.eclipse.swt.widgets.Tree;
import org.eclipse.swt.widgets.TreeItem;
import org.eclipse.ui.IPageLayout;
import org.eclipse.ui.IStartup;
import org.eclipse.ui.IViewPart;
import org.eclipse.ui.IWorkbenchPage;
import org.eclipse.ui.PlatformUI;
import org.eclipse.ui.dialogs.PreferencesUtil;
import org.eclipse.ui.handlers.IHandlerService;
import org.eclipse.ui.ide.IDE;
import org.eclipse.ui.part.ISetSelectionTarget;
import org.eclipse.ui.texteditor.ITextEditor;
import org.eclipse.ui.views.markers.MarkerViewUtil;

/** A user's way through the real workbench: its menus, views and dialogs. */
public final class WorkbenchTest implements IStartup {
  private static final String QUICK_FIX = "org.eclipse.jdt.ui.edit.text.java.correction.assist.proposals";

  private IWorkbenchPage page;
  private IProject project;
  private IFile model;
  private ITextEditor editor;

  @Override
  public void earlyStartup() {
    new Thread(() -> {
      int status = 1;
      try {
        run();
        status = 0;
      } catch (Exception | AssertionError failure) {
        failure.printStackTrace();
        try {
          photograph("failure");
        } catch (Exception again) {
          again.printStackTrace();
        }
      }
      Runtime.getRuntime().halt(status);
    }).start();
  }

  private void run() throws Exception {
    page = onUi(() -> PlatformUI.getWorkbench().getWorkbenchWindows()[0].getActivePage());
    onUi(() -> {
      shell().setBounds(Screen.display().getBounds());
      page.hideView(page.findView(IPageLayout.ID_OUTLINE));
      return page.showView(IPageLayout.ID_PROBLEM_VIEW);
    });
    project = Fixture.project("town", null);
    model = save(project.getFile("town.xmi"), sample("library/broken.xmi"));
    choose(project, "Configure", "Enable emfix");
    problemsAreShownAndLeadToTheirLines();
    aQuickFixIsChosenInTheProblemsView();
    anUnsavedEditorIsLeft();
    repairModelPreviewsAppliesAndIsUndone();
    begin(() -> PreferencesUtil.createPreferenceDialogOn(shell(), "emfix.eclipse.preferences", null, null).open());
    Shell preferences = awaitDialog("Preferences");
    photograph("preferences");
    has(labels(preferences), "Binary:");
    passed("the preference page opens");
  }

  private Shell shell() {
    return page.getWorkbenchWindow().getShell();
  }

  /** Chooses from the context menu of a resource in the Project Explorer. */
  private void choose(IResource resource, String... labels) throws Exception {
    IViewPart explorer = onUi(() -> page.showView(IPageLayout.ID_PROJECT_EXPLORER));
    await(true, () -> onUi(() -> {
      ((ISetSelectionTarget) explorer).selectReveal(new StructuredSelection(resource));
      return new StructuredSelection(resource).equals(page.getSelection());
    }));
    onUi(() -> {
      Tree tree = find(shell(), Tree.class).stream().filter(one -> texts(one.getItems()).contains("town")).findFirst().orElseThrow();
      Menu menu = tree.getMenu();
      MenuItem item = null;
      for (String label : labels) {
        menu.notifyListeners(SWT.Show, new Event());
        item = List.of(menu.getItems()).stream().filter(one -> one.getText().replace("&", "").equals(label)).findFirst().orElseThrow();
        menu = item.getMenu();
      }
      item.notifyListeners(SWT.Selection, new Event());
      tree.getMenu().notifyListeners(SWT.Hide, new Event());
      return null;
    });
  }

  private static List<String> texts(TreeItem[] items) {
    List<String> all = new ArrayList<>();
    for (TreeItem item : items) {
      all.add(item.getText());
      all.addAll(texts(item.getItems()));
    }
    return all;
  }

  private static String labels(Shell dialog) throws Exception {
    return onUi(() -> find(dialog, Label.class).stream().map(label -> label.getText().replace("&", "")).toList().toString());
  }

  private static List<String> firstColumn(Shell dialog) throws Exception {
    return onUi(() -> List.of(find(dialog, Table.class).get(0).getItems()).stream().map(TableItem::getText).toList());
  }

  private IViewPart showInProblemsView(String rule, String words) throws Exception {
    await(true, () -> onUi(() -> {
      MarkerViewUtil.showMarker(page, marker(model, rule), true);
      return find(shell(), Tree.class).stream().anyMatch(tree -> texts(tree.getSelection()).toString().contains(words));
    }));
    return onUi(() -> page.showView(IPageLayout.ID_PROBLEM_VIEW));
  }

  private void problemsAreShownAndLeadToTheirLines() throws Exception {
    awaitRules(project, BROKEN);
    editor = (ITextEditor) onUi(() -> IDE.openEditor(page, marker(model, "dangling-link")));
    equal(11, onUi(() -> ((ITextSelection) editor.getSelectionProvider().getSelection()).getStartLine()));
    showInProblemsView("dangling-link", "horror");
    onUi(() -> {
      find(shell(), Tree.class).stream().filter(tree -> tree.getColumnCount() > 1).forEach(tree -> tree.getColumn(0).pack());
      return null;
    });
    photograph("problems");
    passed("the Problems view has the problems, and a marker opens its line");
  }

  private void aQuickFixIsChosenInTheProblemsView() throws Exception {
    IViewPart problems = showInProblemsView("missing-opposite", "Persuasion");
    begin(() -> problems.getSite().getService(IHandlerService.class).executeCommand(QUICK_FIX, null));
    Shell dialog = awaitDialog("Quick Fix");
    photograph("quick-fix");
    has(firstColumn(dialog).get(0), "Sure: ");
    click(dialog, "Finish");
    awaitRules(project, List.of("dangling-link", "too-few-values"));
    await(true, () -> onUi(() -> document().get().contains("books=\"emma persuasion\"")));
    passed("a quick fix is applied, and the editor shows it");
  }

  private IDocument document() {
    return editor.getDocumentProvider().getDocument(editor.getEditorInput());
  }

  private Shell previewWithGuesses(IResource resource) throws Exception {
    choose(resource, "Repair Model...");
    Shell dialog = awaitDialog("Repair Model");
    equal(List.of("left", "left"), firstColumn(dialog));
    click(dialog, "Also make the guesses");
    equal(List.of("guess"), firstColumn(dialog).stream().distinct().toList());
    return dialog;
  }

  private void anUnsavedEditorIsLeft() throws Exception {
    String saved = read(model);
    onUi(() -> {
      document().set(saved + "<!-- typed -->");
      return null;
    });
    click(previewWithGuesses(model), "Repair");
    Shell refusal = awaitDialog("emfix");
    has(labels(refusal), "town.xmi has unsaved changes");
    click(refusal, "OK");
    equal(List.of(saved, saved + "<!-- typed -->"), List.of(read(model), onUi(() -> document().get())));
    onUi(() -> {
      editor.doRevertToSaved();
      return null;
    });
    passed("an editor with unsaved changes is left");
  }

  private void repairModelPreviewsAppliesAndIsUndone() throws Exception {
    String before = read(model);
    Shell dialog = previewWithGuesses(project);
    photograph("repair-model");
    equal(before, read(model));
    click(dialog, "Repair");
    awaitRules(project, List.of());
    Files.copy(Path.of(model.getLocationURI()), OUTPUT.resolve("workbench.xmi"));
    aRefusedUndoCanBeTriedAgain();
    undo();
    await(before, () -> read(model));
    awaitRules(project, List.of("dangling-link", "too-few-values"));
    showInProblemsView("dangling-link", "horror");
    passed("Repair Model previews, applies, and is taken back by Edit > Undo");
  }

  private void undo() throws Exception {
    IViewPart explorer = onUi(() -> page.showView(IPageLayout.ID_PROJECT_EXPLORER));
    begin(() -> explorer.getSite().getService(IHandlerService.class).executeCommand("org.eclipse.ui.edit.undo", null));
  }

  private void aRefusedUndoCanBeTriedAgain() throws Exception {
    String repaired = read(model);
    await(repaired, () -> onUi(() -> document().get()));
    onUi(() -> {
      document().set(repaired + "<!-- typed -->");
      return null;
    });
    undo();
    Shell refusal = awaitDialog("emfix");
    has(labels(refusal), "town.xmi has unsaved changes");
    click(refusal, "OK");
    equal(repaired, read(model));
    onUi(() -> {
      editor.doRevertToSaved();
      return null;
    });
    passed("an undo is refused while the editor has unsaved changes");
  }
}
