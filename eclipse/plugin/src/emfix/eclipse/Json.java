package emfix.eclipse;

import com.google.gson.Gson;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.util.ArrayList;
import java.util.List;

/** Short ways to build and read messages. */
final class Json {
  private static final Gson GSON = new Gson();

  private Json() {}

  /** Takes names and values in turn. */
  static JsonObject object(Object... members) {
    JsonObject object = new JsonObject();
    for (int i = 0; i < members.length; i += 2) {
      object.add((String) members[i], GSON.toJsonTree(members[i + 1]));
    }
    return object;
  }

  /** The text of a member, or null if it is absent. */
  static String text(JsonObject object, String name) {
    JsonElement member = object.get(name);
    return member == null || member.isJsonNull() ? null : member.getAsString();
  }

  /** The objects in an array, which may be absent. */
  static List<JsonObject> objects(JsonObject object, String name) {
    List<JsonObject> all = new ArrayList<>();
    if (object.has(name)) {
      for (JsonElement element : object.getAsJsonArray(name)) {
        all.add(element.getAsJsonObject());
      }
    }
    return all;
  }
}
