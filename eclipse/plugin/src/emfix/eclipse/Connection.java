package emfix.eclipse;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.EOFException;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import org.eclipse.core.runtime.CoreException;
import org.eclipse.core.runtime.IProgressMonitor;
import org.eclipse.core.runtime.OperationCanceledException;

/** JSON-RPC with one process of {@code emfix lsp}. Only its own threads touch the pipes, so no caller can get stuck. */
final class Connection {
  private static final String LENGTH = "Content-Length:";
  private static final long POLL_MILLIS = 50;

  private final Process process;
  private final ExecutorService writer = Executors.newSingleThreadExecutor(Connection::daemon);
  private final Map<Integer, CompletableFuture<JsonObject>> waiting = new ConcurrentHashMap<>();
  private final AtomicInteger lastId = new AtomicInteger();
  /** Completes with the cause, once the process can answer no more. */
  private final CompletableFuture<String> end = new CompletableFuture<>();
  private volatile String lastComplaint = "";

  Connection(File binary) throws IOException {
    process = new ProcessBuilder(binary.getPath(), "lsp").start();
    Thread complaints = daemon(this::readComplaints);
    complaints.start();
    daemon(() -> readAnswers(complaints)).start();
  }

  private static Thread daemon(Runnable work) {
    Thread thread = new Thread(work, "emfix");
    thread.setDaemon(true);
    return thread;
  }

  boolean isOpen() {
    return !end.isDone();
  }

  void close() {
    end.complete("it was stopped");
    // The server writes no file, so it can be ended at any moment. Closing its pipes may block.
    daemon(process::destroyForcibly).start();
    writer.shutdownNow();
  }

  void tell(String method, JsonObject params) {
    send(message(method, params));
  }

  /**
   * Waits for the result of a request.
   *
   * @throws IOException if the process has ended
   * @throws CoreException if it refuses the request
   */
  JsonElement ask(String method, JsonObject params, IProgressMonitor monitor) throws IOException, CoreException {
    int id = lastId.incrementAndGet();
    CompletableFuture<JsonObject> answer = new CompletableFuture<>();
    waiting.put(id, answer);
    JsonObject request = message(method, params);
    request.addProperty("id", id);
    send(request);
    try {
      JsonObject response = await(answer, monitor);
      if (response.has("error")) {
        throw Plugin.failure(response.getAsJsonObject("error").get("message").getAsString());
      }
      return response.get("result");
    } finally {
      waiting.remove(id);
    }
  }

  private JsonObject await(CompletableFuture<JsonObject> answer, IProgressMonitor monitor) throws IOException {
    while (!monitor.isCanceled()) {
      try {
        return answer.get(POLL_MILLIS, TimeUnit.MILLISECONDS);
      } catch (TimeoutException | ExecutionException notYet) {
        if (end.isDone() && !answer.isDone()) {
          throw new IOException(end.join());
        }
      } catch (InterruptedException interrupted) {
        Thread.currentThread().interrupt();
        break;
      }
    }
    // It would go on with work that nobody waits for, and may be hanging.
    close();
    throw new OperationCanceledException();
  }

  private static JsonObject message(String method, JsonObject params) {
    JsonObject message = Json.object("jsonrpc", "2.0", "method", method);
    message.add("params", params);
    return message;
  }

  private void send(JsonObject message) {
    byte[] body = message.toString().getBytes(UTF_8);
    try {
      writer.execute(() -> write(body));
    } catch (RejectedExecutionException closed) {
      // The caller sees that the connection has ended.
    }
  }

  private void write(byte[] body) {
    try {
      OutputStream out = process.getOutputStream();
      out.write((LENGTH + " " + body.length + "\r\n\r\n").getBytes(US_ASCII));
      out.write(body);
      out.flush();
    } catch (IOException broken) {
      // The reader then comes to the end, and knows more about the cause.
      // Unlike the process itself, its handle leaves the pipes open, so its last words are still read.
      process.toHandle().destroyForcibly();
    }
  }

  private void readComplaints() {
    try (var lines = process.errorReader(UTF_8)) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        lastComplaint = line.isBlank() ? lastComplaint : line.strip();
      }
    } catch (IOException closed) {
      // There is nothing more to hear.
    }
  }

  private void readAnswers(Thread complaints) {
    try (InputStream in = process.getInputStream()) {
      while (true) {
        JsonObject message = read(in);
        if (message.has("id") && !message.has("method")) {
          CompletableFuture<JsonObject> answer = waiting.get(message.get("id").getAsInt());
          if (answer != null) {
            answer.complete(message);
          }
        }
      }
    } catch (IOException | RuntimeException broken) {
      end.complete(causeOfEnd(complaints));
      close();
    }
  }

  private String causeOfEnd(Thread complaints) {
    try {
      if (process.waitFor(1, TimeUnit.SECONDS)) {
        complaints.join(1000);
        return "it ended with status " + process.exitValue() + (lastComplaint.isEmpty() ? "" : ": " + lastComplaint);
      }
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
    return "it does not speak the language server protocol";
  }

  private static JsonObject read(InputStream in) throws IOException {
    int length = -1;
    for (String header = readLine(in); !header.isEmpty(); header = readLine(in)) {
      if (header.startsWith(LENGTH)) {
        length = Integer.parseInt(header.substring(LENGTH.length()).strip());
      }
    }
    return JsonParser.parseString(new String(in.readNBytes(length), UTF_8)).getAsJsonObject();
  }

  private static String readLine(InputStream in) throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0 || line.length() > 1000) {
        throw new EOFException();
      }
      line.append((char) next);
    }
    return line.toString().strip();
  }
}
