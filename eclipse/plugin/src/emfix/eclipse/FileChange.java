package emfix.eclipse;

import com.google.gson.JsonObject;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Base64;
import java.util.List;
import java.util.zip.CRC32;
import org.eclipse.core.resources.IFile;
import org.eclipse.core.resources.IResource;
import org.eclipse.core.runtime.CoreException;

/**
 * The bytes of a file before and after a repair. They are never decoded here, since Eclipse may take a model for
 * another encoding than it has.
 */
record FileChange(IFile file, byte[] before, byte[] after) {
  /** Fails unless the file is as the server read it. */
  static FileChange of(JsonObject change) throws CoreException {
    String uri = Json.text(change, "uri");
    List<IFile> resources = Places.files(uri);
    if (resources.isEmpty()) {
      throw Plugin.failure("The repair has to change " + uri + ", which is in no open project.");
    }
    IFile file = resources.get(0);
    // The server reads the disk, which may have files that Eclipse has not seen yet.
    if (!file.exists()) {
      file.refreshLocal(IResource.DEPTH_ZERO, null);
    }
    byte[] before = read(file);
    CRC32 checksum = new CRC32();
    checksum.update(before);
    if (before.length != change.get("length").getAsLong() || checksum.getValue() != change.get("crc32").getAsLong()) {
      throw changed(file);
    }
    int start = change.get("start").getAsInt();
    int end = change.get("end").getAsInt();
    ByteArrayOutputStream after = new ByteArrayOutputStream();
    after.write(before, 0, start);
    after.writeBytes(Base64.getDecoder().decode(Json.text(change, "base64")));
    after.write(before, end, before.length - end);
    return new FileChange(file, before, after.toByteArray());
  }

  static byte[] read(IFile file) throws CoreException {
    try (InputStream in = file.getContents(true)) {
      return in.readAllBytes();
    } catch (IOException error) {
      throw Plugin.failure(file.getFullPath() + " cannot be read: " + error.getMessage());
    }
  }

  static CoreException changed(IFile file) {
    return Plugin.failure(file.getFullPath() + " has changed meanwhile, so nothing was written.");
  }

  FileChange reversed() {
    return new FileChange(file, after, before);
  }
}
