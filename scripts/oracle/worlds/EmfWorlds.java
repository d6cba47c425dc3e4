import java.io.*;
import java.nio.file.*;
import java.util.*;
import org.eclipse.emf.ecore.xml.namespace.XMLNamespacePackage;
import org.eclipse.emf.ecore.xml.type.XMLTypePackage;

/** The commands of `emf-worlds`, which describes them. */
public final class EmfWorlds {
  private EmfWorlds() {}

  public static void main(String[] args) throws IOException {
    // Outside Eclipse, a built-in package is registered only once it is used.
    XMLTypePackage.eINSTANCE.eClass();
    XMLNamespacePackage.eINSTANCE.eClass();
    if (args.length == 4 && args[0].equals("write")) {
      Path root = Files.createDirectories(Path.of(args[1]).toAbsolutePath().normalize());
      new WorldWriter(root).write(Long.parseLong(args[2]), Integer.parseInt(args[3]));
    } else if (args.length == 2 && args[0].equals("judge")) {
      judge(Files.readAllLines(Path.of(args[1])));
    } else {
      System.err.println("usage: emf-worlds write FOLDER SEED FILES | judge REQUESTS");
      System.exit(2);
    }
  }

  private static void judge(List<String> requests) throws IOException {
    Path world = null;
    Metamodel metamodel = null;
    for (String request : requests) {
      List<String> fields = List.of(request.split("\t"));
      Path folder = Path.of(fields.get(0)).toAbsolutePath().normalize();
      if (!folder.getParent().equals(world)) {
        if (metamodel != null) Metamodel.unregister(metamodel.packages);
        world = folder.getParent();
        metamodel = new Metamodel(world);
      }
      Style style = Style.of(List.of(fields.get(1).split(",")));
      EmfOracle.OUT.println(new Verdict(folder, style, fields.subList(2, fields.size())).problems);
    }
    EmfOracle.OUT.flush();
  }
}
