package emfix.eclipse;

import com.google.gson.JsonObject;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.core.runtime.IProgressMonitor;
import org.eclipse.core.runtime.OperationCanceledException;
import org.eclipse.core.runtime.ProgressMonitorWrapper;

/** The one server of the workbench. It is started on first use, and again whenever it has ended. */
public final class Server {
  private static final int START_SECONDS = 20;

  /** Held for each request. Waiting for it can be cancelled, unlike waiting for a monitor. */
  private static final ReentrantLock TURN = new ReentrantLock(true);
  private static volatile Connection connection;
  private static Set<String> folders = Set.of();

  private Server() {}

  public static void stop() {
    Connection running = connection;
    if (running != null) {
      running.close();
    }
  }

  /** Must not be called on the UI thread. */
  static JsonObject ask(String method, JsonObject params, IProgressMonitor monitor) throws CoreException {
    takeTurn(monitor);
    try {
      try {
        return connected(monitor).ask(method, params, monitor).getAsJsonObject();
      } catch (IOException first) {
        // No request changes anything, so it is safe to repeat.
        return connected(monitor).ask(method, params, monitor).getAsJsonObject();
      }
    } catch (IOException second) {
      throw Plugin.failure("emfix has failed twice: " + second.getMessage() + ". The next build starts it again.");
    } finally {
      TURN.unlock();
    }
  }

  private static void takeTurn(IProgressMonitor monitor) {
    try {
      while (!TURN.tryLock(50, TimeUnit.MILLISECONDS)) {
        if (monitor.isCanceled()) {
          throw new OperationCanceledException();
        }
      }
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new OperationCanceledException();
    }
  }

  private static Connection connected(IProgressMonitor monitor) throws CoreException {
    Set<String> now = Places.folders();
    if (connection == null || !connection.isOpen()) {
      start(now, monitor);
    } else if (!now.equals(folders)) {
      JsonObject event = Json.object("added", named(now, folders), "removed", named(folders, now));
      connection.tell("workspace/didChangeWorkspaceFolders", Json.object("event", event));
    }
    folders = now;
    return connection;
  }

  private static List<JsonObject> named(Set<String> uris, Set<String> except) {
    List<JsonObject> all = new ArrayList<>();
    for (String uri : uris) {
      if (!except.contains(uri)) {
        all.add(Json.object("uri", uri, "name", uri));
      }
    }
    return all;
  }

  private static void start(Set<String> open, IProgressMonitor monitor) throws CoreException {
    File binary = Binary.find();
    JsonObject options = Json.object("metamodels", Places.installedMetamodels(), "history", true);
    JsonObject params = Json.object(
        "capabilities", new JsonObject(), "workspaceFolders", named(open, Set.of()), "initializationOptions", options);
    String cause;
    try {
      connection = new Connection(binary);
      if (servesWorkspaces(connection.ask("initialize", params, impatient(monitor)).getAsJsonObject())) {
        connection.tell("initialized", new JsonObject());
        return;
      }
      cause = "it is older than this plug-in";
    } catch (IOException | CoreException error) {
      cause = error.getMessage();
    } catch (OperationCanceledException cancelled) {
      if (monitor.isCanceled()) {
        throw cancelled;
      }
      cause = "it did not answer within " + START_SECONDS + " seconds";
    }
    stop();
    throw Plugin.failure("emfix cannot be started from " + binary + ": " + cause + ". " + Binary.HINT);
  }

  private static IProgressMonitor impatient(IProgressMonitor monitor) {
    long start = System.nanoTime();
    return new ProgressMonitorWrapper(monitor) {
      @Override
      public boolean isCanceled() {
        return super.isCanceled() || System.nanoTime() - start > TimeUnit.SECONDS.toNanos(START_SECONDS);
      }
    };
  }

  private static boolean servesWorkspaces(JsonObject introduction) {
    JsonObject part = introduction;
    for (String name : List.of("capabilities", "experimental", "emfix")) {
      part = part.has(name) ? part.getAsJsonObject(name) : new JsonObject();
    }
    return part.has("workspace");
  }
}
