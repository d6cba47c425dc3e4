package emfix.eclipse.tests;

import static emfix.eclipse.tests.Fixture.BROKEN;
import static emfix.eclipse.tests.Fixture.OUTPUT;
import static emfix.eclipse.tests.Fixture.await;
import static emfix.eclipse.tests.Fixture.awaitRules;
import static emfix.eclipse.tests.Fixture.equal;
import static emfix.eclipse.tests.Fixture.has;
import static emfix.eclipse.tests.Fixture.marker;
import static emfix.eclipse.tests.Fixture.markers;
import static emfix.eclipse.tests.Fixture.passed;
import static emfix.eclipse.tests.Fixture.project;
import static emfix.eclipse.tests.Fixture.read;
import static emfix.eclipse.tests.Fixture.sample;
import static emfix.eclipse.tests.Fixture.save;
import static emfix.eclipse.tests.Fixture.workspace;

import com.google.gson.JsonObject;
import emfix.eclipse.Markers;
import emfix.eclipse.Nature;
import emfix.eclipse.Plugin;
import emfix.eclipse.RepairOperation;
import emfix.eclipse.Repairs;
import emfix.eclipse.UnsavedEditor;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.eclipse.core.commands.ExecutionException;
import org.eclipse.core.resources.IFile;
import org.eclipse.core.resources.IMarker;
import org.eclipse.core.resources.IProject;
import org.eclipse.core.resources.IncrementalProjectBuilder;
import org.eclipse.core.runtime.IProgressMonitor;
import org.eclipse.core.runtime.NullProgressMonitor;
import org.eclipse.core.runtime.jobs.Job;
import org.eclipse.core.runtime.preferences.InstanceScope;
import org.eclipse.emf.common.util.URI;
import org.eclipse.emf.ecore.EObject;
import org.eclipse.emf.ecore.EValidator;
import org.eclipse.emf.ecore.resource.impl.ResourceSetImpl;
import org.eclipse.equinox.app.IApplication;
import org.eclipse.equinox.app.IApplicationContext;

/** All of the plug-in that needs no display, against the real server. */
public final class HeadlessTest implements IApplication {
  private final IProgressMonitor monitor = new NullProgressMonitor();
  private IProject project;
  private IFile model;
  private String broken;

  @Override
  public Object start(IApplicationContext context) throws Exception {
    // Eclipse takes this for UTF-8, since it knows nothing of the extension.
    broken = sample("library/broken.xmi").replace("UTF-8", "ISO-8859-1").replace("Mary", "Märy");
    project = project("my town", null);
    model = save(project.getFile("town.library"), broken);
    Nature.setEnabled(project, true, null);
    markersFollowSaves();
    emfFindsTheObjectOfAMarker();
    aMetamodelInAnotherProjectIsFollowed();
    sureAlternativesComeFirst();
    aRepairIsOneStepThatCanBeUndone();
    nothingUnsavedOrNewerIsOverwritten();
    aLargeModelIsKeptInTheLocalHistory();
    aFileThatEclipseHasNotSeenIsRepaired();
    anyNameAndLineEndWillDo();
    aFailureOfOneProjectStays();
    aServerThatFailsIsReportedOnceAndStartedAgain();
    Nature.setEnabled(project, false, null);
    awaitRules(project, List.of());
    equal(0, project.getDescription().getBuildSpec().length);
    passed("disabling removes the markers and the builder");
    aFailureGoesWithTheLastProject();
    workspace().save(true, null);
    return EXIT_OK;
  }

  @Override
  public void stop() {}

  private void markersFollowSaves() throws Exception {
    awaitRules(project, BROKEN);
    equal(8, marker(model, "too-few-values").getAttribute(IMarker.LINE_NUMBER));
    save(model, broken.replace("\"horror\"", "\"fiction\""));
    awaitRules(project, BROKEN.subList(1, 3));
    save(model, broken.substring(0, 300));
    awaitRules(project, List.of("malformed-file"));
    passed("markers follow saves, by a metamodel that only the installation has");
  }

  private void emfFindsTheObjectOfAMarker() throws Exception {
    IFile positional = save(project.getFile("b.xmi"), sample("library/broken.xmi").replaceAll(
        "(?s)<!-- Persuasion.*</library", "<shelves label=\"A\"/><shelves/></library"));
    awaitRules(positional, List.of("too-few-values"));
    IMarker marker = markers(positional, EValidator.MARKER).get(0);
    URI uri = URI.createURI(marker.getAttribute(EValidator.URI_ATTRIBUTE, ""));
    equal("platform:/resource/my%20town/b.xmi#//@shelves.1", uri.toString());
    EObject shelf = new ResourceSetImpl().getEObject(uri, true);
    equal(shelf, shelf.eContainer().eContents().get(1));
    positional.delete(true, null);
    passed("EMF finds the object of a marker");
  }

  private void aMetamodelInAnotherProjectIsFollowed() throws Exception {
    IFile trains = save(project.getFile("trains.xmi"), sample("trains/sound.xmi"));
    await(1, () -> markers(trains, Markers.PROBLEM).size());
    has(markers(trains, Markers.PROBLEM).get(0).getAttribute(IMarker.MESSAGE, ""), "checked only for links");
    IFile metamodel = project("metamodels", OUTPUT.resolve("elsewhere")).getFile("trains.ecore");
    save(metamodel, sample("trains/trains.ecore"));
    awaitRules(trains, List.of());
    save(metamodel, sample("trains/trains.ecore").replace("upperBound=\"3\"", "upperBound=\"2\""));
    awaitRules(trains, List.of("too-many-values"));
    // The check that a new project sets off would also find that it is gone.
    awaitCheckOfAll();
    metamodel.getProject().delete(false, true, null);
    awaitRules(trains, List.of(""));
    trains.delete(true, null);
    passed("a metamodel in a project outside the workspace's folder is followed, until that is deleted");
  }

  private static void awaitCheckOfAll() throws Exception {
    await(false, () -> Stream.of(Job.getJobManager().find(null)).anyMatch(job -> job.getName().equals("Checking models")));
  }

  private void sureAlternativesComeFirst() throws Exception {
    String twoShelves = broken.replace("<!-- The shelf", "<shelves xmi:id=\"poetry\" label=\"P\"/><!--");
    save(model, twoShelves.replace("\"horror\"", "\"fictoin\""));
    awaitRules(project, BROKEN);
    List<JsonObject> all = Repairs.ofProblem(marker(model, "dangling-link"), monitor);
    equal(List.of(true, false), all.stream().map(one -> one.get("sure").getAsBoolean()).distinct().toList());
    new RepairOperation("fix", all.get(0), List::of).execute(monitor, null);
    equal(twoShelves.replace("\"horror\"", "\"fiction\""), read(model));
    passed("a sure alternative comes first, and changes no other byte");
  }

  private RepairOperation repairAll(UnsavedEditor... editors) throws Exception {
    return new RepairOperation("repair", Repairs.ofAll(List.of(project), false, monitor), () -> List.of(editors));
  }

  private void aRepairIsOneStepThatCanBeUndone() throws Exception {
    save(model, broken);
    IFile second = save(project.getFile("second.xmi"), sample("library/broken.xmi"));
    RepairOperation repair = repairAll();
    repair.execute(monitor, null);
    awaitRules(project, List.of());
    Files.copy(Path.of(model.getLocationURI()), OUTPUT.resolve("headless.xmi"));
    repair.undo(monitor, null);
    equal(List.of(broken, sample("library/broken.xmi")), List.of(read(model), read(second)));
    repair.redo(monitor, null);
    awaitRules(project, List.of());
    String repaired = read(second);
    save(model, read(model) + "\n");
    has(refusal(() -> repair.undo(monitor, null)), "town.library has changed");
    equal(repaired, read(second));
    second.delete(true, null);
    passed("a repair of two files is undone and redone as one step, unless one was edited");
  }

  private void nothingUnsavedOrNewerIsOverwritten() throws Exception {
    save(model, broken);
    var other = project.getFile("notes.txt").getLocationURI();
    Path link = Files.createSymbolicLink(OUTPUT.resolve("link.xmi"), Path.of(model.getLocationURI()));
    for (UnsavedEditor editor : List.of(
        new UnsavedEditor("T", model.getLocationURI(), true),
        new UnsavedEditor("T", link.toUri(), true),
        new UnsavedEditor("T", null, true),
        new UnsavedEditor("T", other, false))) {
      has(refusal(() -> repairAll(editor).execute(monitor, null)), "T has unsaved changes");
      equal(broken, read(model));
    }
    RepairOperation stale = repairAll(new UnsavedEditor("T", other, true));
    String newer = broken.replace("Emma", "Anne");
    save(model, newer);
    has(refusal(() -> stale.execute(monitor, null)), "has changed");
    equal(newer, read(model));
    save(model, broken);
    stale.execute(monitor, null);
    awaitRules(project, List.of());
    passed("nothing unsaved or newer is overwritten");
  }

  private void aLargeModelIsKeptInTheLocalHistory() throws Exception {
    long limit = workspace().getDescription().getMaxFileStateSize();
    String text = broken + "<!--" + "x".repeat((int) limit) + "-->";
    IFile large = save(project.getFile("large.xmi"), text);
    repairAll().execute(monitor, null);
    equal(1, large.getHistory(null).length);
    try (InputStream old = large.getHistory(null)[0].getContents()) {
      equal(text.length(), old.readAllBytes().length);
    }
    equal(limit, workspace().getDescription().getMaxFileStateSize());
    large.delete(true, null);
    passed("the old text of a large model is in the local history");
  }

  private void aFileThatEclipseHasNotSeenIsRepaired() throws Exception {
    IFile unseen = project.getFile("pulled/new.xmi");
    Files.createDirectory(Path.of(unseen.getParent().getLocationURI()));
    Files.writeString(Path.of(unseen.getLocationURI()), sample("library/broken.xmi"));
    repairAll().execute(monitor, null);
    has(read(unseen), "emma persuasion");
    unseen.getParent().delete(true, null);
    passed("a file that Eclipse has not seen yet is repaired");
  }

  private void anyNameAndLineEndWillDo() throws Exception {
    IProject odd = project("Bu\u0308cher #1 図書 100%", OUTPUT.resolve("Bu\u0308cher #1 図書 100%"));
    String text = broken.replace("\n", "\r\n");
    IFile file = save(odd.getFile("bü cher.xmi"), text);
    Nature.setEnabled(odd, true, null);
    awaitRules(odd, BROKEN);
    JsonObject fix = Repairs.ofProblem(marker(file, "missing-opposite"), monitor).get(0);
    new RepairOperation("fix", fix, List::of).execute(monitor, null);
    equal(text.replace("books=\"emma\"", "books=\"emma persuasion\""), read(file));
    odd.delete(true, null);
    passed("a name may have a separate accent, and CRLF is kept");
  }

  private void aFailureOfOneProjectStays() throws Exception {
    IProject failing = project("failing", null);
    save(failing.getFile("a.xmi"), broken);
    IFile settings = save(failing.getFile("emfix.toml"), "oops =");
    Nature.setEnabled(failing, true, null);
    save(model, broken);
    awaitRules(project, BROKEN);
    project.build(IncrementalProjectBuilder.FULL_BUILD, null);
    await(List.of(true), () -> failuresWith("emfix.toml"));
    settings.delete(true, null);
    awaitRules(failing, BROKEN);
    await(List.of(), () -> failuresWith(""));
    failing.delete(true, null);
    passed("the failure of one project stays when another is checked");
  }

  private static String refusal(Callable<?> work) throws Exception {
    try {
      work.call();
    } catch (ExecutionException refused) {
      return refused.getMessage();
    }
    throw new AssertionError("it was not refused");
  }

  private void aServerThatFailsIsReportedOnceAndStartedAgain() throws Exception {
    awaitCheckOfAll();
    save(model, broken.replace("\"horror\"", "\"fiction\""));
    awaitRules(project, BROKEN.subList(1, 3));
    equal(1L, ProcessHandle.current().children().filter(ProcessHandle::destroyForcibly).count());
    save(model, broken);
    awaitRules(project, BROKEN);
    passed("a server that was killed is started again");

    Nature.setEnabled(project("second", null), true, null);
    failsWith(OUTPUT.resolve("absent"), "cannot be started");
    failsWith(script("crashing", "echo out of cheese >&2; exit 3"), "it ended with status 3: out of cheese");
    failsWith(script("chatty", "echo hello; echo; exec sleep 600"), "does not speak");
    passed("a missing or broken binary gives one message");

    // It starts well, since a start is given up after a while.
    String hello = "{\"id\":1,\"result\":{\"capabilities\":{\"experimental\":{\"emfix\":{\"workspace\":true}}}}}";
    Path started = OUTPUT.resolve("started");
    String answer = "printf 'Content-Length: " + hello.length() + "\\r\\n\\r\\n" + hello + "'";
    useBinary(script("hanging", "read line; " + answer + "; touch '" + started + "'; exec sleep 600").toString());
    await(true, () -> Files.exists(started));
    save(model, broken + "\n");
    useBinary("");
    awaitRules(project, BROKEN);
    await(List.of(), () -> markers(workspace().getRoot(), Markers.FAILURE));
    passed("a hanging server holds up no save");
  }

  private void aFailureGoesWithTheLastProject() throws Exception {
    failsWith(OUTPUT.resolve("absent"), "cannot be started");
    workspace().getRoot().getProject("second").delete(true, null);
    await(List.of(), () -> failuresWith(""));
    passed("a failure goes with the last project that had it");
  }

  private void failsWith(Path binary, String words) throws Exception {
    useBinary(binary.toString());
    await(List.of(true), () -> failuresWith(words));
    awaitRules(project, List.of());
  }

  /** For each failure, whether it has these words. */
  private static List<Boolean> failuresWith(String words) throws Exception {
    return markers(workspace().getRoot(), Markers.FAILURE).stream()
        .map(marker -> marker.getAttribute(IMarker.MESSAGE, "").contains(words))
        .toList();
  }

  private static void useBinary(String path) {
    InstanceScope.INSTANCE.getNode(Plugin.ID).put(Plugin.BINARY, path);
  }

  private static Path script(String name, String body) throws Exception {
    Path path = Files.writeString(OUTPUT.resolve(name), "#!/bin/sh\n" + body + "\n");
    path.toFile().setExecutable(true);
    return path;
  }
}
